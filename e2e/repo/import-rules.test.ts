import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { shippedFile } from '../../pkg/release/release.js';
import { run, scratchDirectory } from '../harness/process.js';

/** The messages of the project's import rules for a tree of files. */
async function lint(files) {
  const root = scratchDirectory('imports');
  const config = `
    import { importRules } from '${shippedFile('eslint.imports.js')}';
    import tseslint from '${shippedFile('node_modules/typescript-eslint/dist/index.js')}';
    const config = { ...importRules(import.meta.dirname), languageOptions: { parser: tseslint.parser } };
    export default [config, { rules: { 'imports/direction': 'warn', 'imports/no-cycle': 'warn' }, files: config.files }];`;
  for (const [name, text] of Object.entries({ ...files, 'eslint.config.mjs': config })) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), text);
  }
  const report = await run(shippedFile('node_modules/.bin/eslint'), ['--format=json', '.'], { cwd: root });
  return JSON.parse(report).flatMap(({ messages }) => messages.map(({ message }) => message));
}

test('the linter refuses imports against the layout, and cycles of files and of folders', async () => {
  expect(
    await lint({
      'applier/a.ts': "import '../fetcher/a.js'; import '../pkg/json/a.js';",
      'cmd/a.ts': "import type { B } from './b.js';",
      'cmd/b.ts': "void import('./a.js');",
      'parser/read/a.ts': "import '../scope/a.js';",
      'parser/scope/b.ts': "export * from '../read/b.js';",
      'reconciler/sync/a.test.ts': "import '../controller/a.js';",
      'reconciler/controller/a.ts': "import '../sync/a.js';",
    }),
  ).toEqual([
    'applier/ may not import fetcher/.',
    'This import closes a cycle: cmd/a → cmd/b → cmd/a.',
    'This import closes a cycle: cmd/b → cmd/a → cmd/b.',
    'This import closes a cycle: parser/read/ → parser/scope/ → parser/read/.',
    'This import closes a cycle: parser/scope/ → parser/read/ → parser/scope/.',
  ]);
});
