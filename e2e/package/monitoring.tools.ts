import { debianTool } from '../harness/tools/debian.js';

export const PROMTOOL = debianTool({ name: 'promtool', package: 'prometheus' });
