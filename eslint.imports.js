// ESLint rules for the layout in docs/architecture.md: imports go one way, and never in a circle.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const STAGES = ['fetcher', 'parser', 'applier'];

/** The other top-level folders that each one may import. */
const MAY_IMPORT = {
  cmd: ['dashboard', 'installer', 'reconciler', ...STAGES, 'connector', 'pkg'],
  dashboard: ['reconciler', ...STAGES, 'pkg'],
  installer: ['reconciler', ...STAGES, 'pkg'],
  reconciler: [...STAGES, 'pkg'],
  fetcher: ['pkg'],
  parser: ['pkg'],
  applier: ['pkg'],
  connector: ['pkg'],
  pkg: [],
};

const isSource = (name) => /\.tsx?$/.test(name) && !name.endsWith('.test.ts');

/** A module is named by its path from the root without its extension, so `a.ts` and `./a.js` are one. */
const moduleAt = (root, file) =>
  path
    .relative(root, file)
    .replaceAll(path.sep, '/')
    .replace(/\.[jt]sx?$/, '');

const resolve = (module, specifier) => path.posix.join(module, '..', specifier).replace(/\.js$/, '');

/** The two sibling folders that an import crosses between. Undefined if either module lies in their parent. */
function foldersCrossed(from, to) {
  const [a, b] = [from, to].map((module) => module.split('/').slice(0, -1));
  const depth = a.findIndex((part, index) => part !== b[index]);
  if (depth < 0 || depth >= b.length) return undefined;
  return [a, b].map((parts) => `${parts.slice(0, depth + 1).join('/')}/`);
}

/** The edges of one import: between the modules, and between their folders. */
const edgesOf = (from, to) => [[from, to], foldersCrossed(from, to)].filter(Boolean);

const graphs = new Map();

/** What each module and each folder imports. Type-only and dynamic imports count; those of tests do not. */
function importGraph(root) {
  if (graphs.has(root)) return graphs.get(root);
  const graph = new Map();
  const folders = Object.keys(MAY_IMPORT).map((name) => path.join(root, name));
  for (const folder of folders.filter(existsSync)) {
    for (const name of readdirSync(folder, { recursive: true }).filter(isSource)) {
      const file = path.join(folder, name);
      const module = moduleAt(root, file);
      for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
        if (!fileName.startsWith('.')) continue;
        for (const [from, to] of edgesOf(module, resolve(module, fileName)))
          graph.set(from, (graph.get(from) ?? new Set()).add(to));
      }
    }
  }
  graphs.set(root, graph);
  return graph;
}

function shortestPath(graph, from, to) {
  const paths = new Map([[from, [from]]]);
  for (const [node, steps] of paths)
    for (const next of graph.get(node) ?? []) if (!paths.has(next)) paths.set(next, [...steps, next]);
  return paths.get(to);
}

function directionFault(module, target) {
  const [top, targetTop] = [module, target].map((name) => name.split('/')[0]);
  return top === targetTop || MAY_IMPORT[top].includes(targetTop)
    ? undefined
    : `${top}/ may not import ${targetTop}/.`;
}

function cycleFault(module, target, root) {
  if (module.endsWith('.test')) return undefined;
  for (const [from, to] of edgesOf(module, target)) {
    const back = shortestPath(importGraph(root), to, from);
    if (back) return `This import closes a cycle: ${[from, ...back].join(' → ')}.`;
  }
  return undefined;
}

const ruleOf = (faultOf) => ({
  create: (context) => ({
    'ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration'({
      source,
    }) {
      if (!source?.value?.startsWith('.')) return;
      const { root } = context.settings;
      const module = moduleAt(root, context.filename);
      const message = faultOf(module, resolve(module, source.value), root);
      if (message) context.report({ node: source, message });
    },
  }),
});

/** The configuration for a project whose top-level folders are in `root`. */
export function importRules(root) {
  return {
    files: [`{${Object.keys(MAY_IMPORT).join(',')}}/**/*.{ts,tsx}`],
    settings: { root },
    plugins: { imports: { rules: { direction: ruleOf(directionFault), 'no-cycle': ruleOf(cycleFault) } } },
    rules: { 'imports/direction': 'error', 'imports/no-cycle': 'error' },
  };
}
