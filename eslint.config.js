import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const root = import.meta.dirname;

/** Which top-level folders each one may import. See docs/architecture.md. */
const MAY_IMPORT = {
  cmd: ['reconciler', 'parser', 'applier', 'pkg'],
  reconciler: ['parser', 'applier', 'pkg'],
  parser: ['pkg'],
  applier: ['pkg'],
  pkg: [],
};

const partsOf = (file) => path.relative(root, file).split(path.sep);
const targetOf = (file, specifier) => partsOf(path.resolve(path.dirname(file), specifier));

const leafImports = new Map();

/** The other folders of pkg/ that the source of one imports. */
function importsOfLeaf(leaf) {
  if (!leafImports.has(leaf)) {
    const folder = path.join(root, 'pkg', leaf);
    const targets = readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
      .map((name) => path.join(folder, name))
      .flatMap((file) =>
        [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, specifier]) =>
          targetOf(file, specifier),
        ),
      );
    leafImports.set(leaf, new Set(targets.filter(([top]) => top === 'pkg').map(([, other]) => other)));
  }
  return leafImports.get(leaf);
}

function leafReaches(from, to) {
  const reached = new Set([from]);
  for (const leaf of reached) for (const next of importsOfLeaf(leaf)) reached.add(next);
  return reached.has(to);
}

function importFault(file, specifier) {
  const [top, leaf] = partsOf(file);
  const [targetTop, targetLeaf] = targetOf(file, specifier);
  const isConnector =
    (top === 'reconciler' && leaf === 'connector') || (top === 'cmd' && leaf === 'connector.ts');
  if (targetTop === 'reconciler' && targetLeaf === 'connector' && !isConnector) {
    return 'Only cmd/connector.ts may import reconciler/connector/.';
  }
  if (top !== targetTop) {
    return MAY_IMPORT[top].includes(targetTop) ? undefined : `${top}/ may not import ${targetTop}/.`;
  }
  if (top === 'pkg' && leaf !== targetLeaf && leafReaches(targetLeaf, leaf)) {
    return `pkg/${leaf} and pkg/${targetLeaf} would import each other.`;
  }
  return undefined;
}

const importDirection = {
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration'({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const message = importFault(context.filename, source.value);
      if (message) context.report({ node: source, message });
    },
  }),
};

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  { files: ['**/*.{ts,tsx}'], extends: [tseslint.configs.strict] },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: root } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      // Kubernetes objects are maps with arbitrary keys.
      '@typescript-eslint/no-dynamic-delete': 'off',
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: ['reconciler/connector/**'],
    rules: { 'no-restricted-imports': ['error', 'google-auth-library'] },
  },
  {
    files: [`{${Object.keys(MAY_IMPORT).join(',')}}/**/*.{ts,tsx}`],
    plugins: { syncline: { rules: { 'import-direction': importDirection } } },
    rules: { 'syncline/import-direction': 'error' },
  },
);
