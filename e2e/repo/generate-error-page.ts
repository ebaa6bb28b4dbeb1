import { writeFileSync } from 'node:fs';
import { ERROR_PAGE, errorPage } from './error-page.js';

writeFileSync(ERROR_PAGE, errorPage());
