// Builds or installs every tool that a `*.tools.ts` file under e2e/ exports.
import { readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { shippedFile } from '../../../pkg/release/release.js';
import { report, type Tool } from './tool.js';

const files = readdirSync(shippedFile('e2e'), { recursive: true, encoding: 'utf8' });

for (const file of files.filter((name) => name.endsWith('.tools.ts')).sort()) {
  const tools = (await import(pathToFileURL(shippedFile('e2e', file)).href)) as Record<string, Tool>;
  for (const tool of Object.values(tools)) {
    // Only the tests that need this tool fail, and with the same reason.
    await tool.path().catch((error: unknown) => report(messageOf(error)));
  }
}
