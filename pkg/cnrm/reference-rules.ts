import { addTo } from '../collections/multimap.js';
import { describeField, type Field } from '../json/field.js';
import type { Reference } from './references.js';

export interface BrokenRule {
  readonly field: Field;
  readonly message: string;
}

/** What can be said against one object's references from their text alone. */
export function brokenRules(references: readonly Reference[]): BrokenRule[] {
  const ofSingles = references.flatMap((reference) => {
    const fault = faultOfForm(reference);
    return fault ? broken(reference.field, fault) : [];
  });
  const ofLists = listsAmong(references).flatMap((list) => [...mixedForms(list), ...repeats(list)]);
  return [...ofSingles, ...ofLists];
}

function broken(field: Field, fault: string): BrokenRule {
  return { field, message: `${describeField(field)} ${fault}` };
}

function faultOfForm({ external, name, namespace, mayBeBare }: Reference): string | undefined {
  if (external && name) return 'has both external and name. Keep one.';
  if (external && namespace) return 'has a namespace, which goes with name and not with external. Remove it.';
  if (external || name || mayBeBare) return undefined;
  return 'has neither external nor name. Give the name of an object, or the cloud resource as external.';
}

function listsAmong(references: readonly Reference[]): Reference[][] {
  const lists = new Map<string, Reference[]>();
  for (const reference of references) {
    const { field } = reference;
    if (typeof field.at(-1) === 'number') addTo(lists, describeField(field.slice(0, -1)), reference);
  }
  return [...lists.values()];
}

function mixedForms(list: readonly Reference[]): BrokenRule[] {
  const [first, ...rest] = list.filter(({ external, name }) => !external !== !name);
  const odd = rest.find(({ name }) => !name !== !first?.name);
  return odd
    ? [broken(odd.field.slice(0, -1), 'mixes external and name. Use one form for the whole list.')]
    : [];
}

/** Names may repeat: only the resources behind them must differ, and those are not known here. */
function repeats(list: readonly Reference[]): BrokenRule[] {
  const seen = new Set<string>();
  return list.flatMap(({ external, field }) => {
    if (!external) return [];
    if (seen.has(external)) return broken(field, `repeats "${external}". List each resource once.`);
    seen.add(external);
    return [];
  });
}
