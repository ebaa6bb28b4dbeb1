import { debianTool } from '../harness/tools/debian.js';

export const CHROMIUM = debianTool({ name: 'chromium', package: 'chromium' });
