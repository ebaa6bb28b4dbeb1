import { matchesLabels } from '../pkg/api/label-selector.js';
import { Copies } from './copies.js';
import { checkDefaulted, type DefaultNamespace } from './default-namespace.js';
import { ofKind, type Entry } from './entry.js';
import { Kind } from './kinds.js';
import type { Run } from './run.js';
import { Selectors, type Selector } from './selectors.js';

/** Whether the source looks unstructured, as it was said to be. */
export function checkUnstructured(entries: readonly Entry[], run: Run): boolean {
  const misplaced = ofKind(entries, Kind.repo, Kind.hierarchyConfig);
  const remedy =
    run.tenant === undefined ? 'Remove it, or set the source format to hierarchy.' : 'Remove it.';
  for (const entry of misplaced) {
    run.reject(1032, `A ${entry.id.kind} has no meaning in an unstructured source. ${remedy}`, entry);
  }
  return misplaced.length === 0;
}

/** Gives each namespaced object its own namespace, those that its selector matches, or the default. */
export async function placeUnstructured(
  entries: readonly Entry[],
  defaultNamespace: DefaultNamespace,
  run: Run,
): Promise<readonly Entry[]> {
  const selectors = await Selectors.read('NamespaceSelector', entries, run);
  const namespacesOf = await namespaceMatcher(selectors.all(), entries, run);
  const fallback = [defaultNamespace.name];
  const defaulted: Entry[] = [];
  const copies = new Copies();
  for (const entry of entries) {
    if (run.pacer.isDue()) await run.pacer.pause();
    if (entry.kind === Kind.namespaceSelector) continue;
    if (entry.scope === 'namespace' && selectors.isUsedBy(entry)) {
      const selector = selectors.namedBy(entry);
      if (selector) copies.add(entry, await namespacesOf(selector));
      continue;
    }
    const takesDefault = !entry.id.namespace && (entry.scope === 'namespace' || run.tenant !== undefined);
    copies.add(entry, takesDefault ? fallback : undefined);
    if (takesDefault) defaulted.push(entry);
  }
  checkDefaulted(defaulted, defaultNamespace, run);
  return run.settle(await copies.make(run.pacer));
}

async function namespaceMatcher(
  selectors: readonly Selector[],
  entries: readonly Entry[],
  run: Run,
): Promise<(selector: Selector) => Promise<readonly string[]>> {
  const declared = ofKind(entries, Kind.namespace).map(({ id, object }) => ({
    name: id.name,
    labels: object.metadata.labels,
  }));
  run.usesDynamicSelector = selectors.some(({ isDynamic }) => isDynamic);
  const live = run.usesDynamicSelector ? ((await run.options.cluster?.namespaces?.()) ?? []) : [];
  const matches = new Map<Selector, readonly string[]>();
  return async (selector) => {
    let names = matches.get(selector);
    if (!names) {
      const candidates = selector.isDynamic ? [...declared, ...live] : declared;
      const matching = await run.pacer.collect(candidates, ({ name, labels }) =>
        matchesLabels(selector.labels, labels) ? name : undefined,
      );
      matches.set(selector, (names = [...new Set(matching)].sort()));
    }
    return names;
  };
}

/** A RepoSync's source stays within its namespace. */
export async function checkTenant(entries: readonly Entry[], tenant: string, run: Run): Promise<void> {
  const message = `A RepoSync manages only its own namespace. Set metadata.namespace to ${tenant}, or leave it out.`;
  await run.pacer.each(entries, (entry) => {
    if (entry.id.namespace !== tenant) run.reject(1058, message, entry, ['metadata', 'namespace']);
  });
}
