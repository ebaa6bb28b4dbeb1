import { kindKey } from '../../pkg/api/object.js';
import type { Field } from '../../pkg/json/field.js';
import { objectsAt, stringAt, stringsAt } from '../../pkg/json/json.js';
import { fields, listOf, STRING } from '../../pkg/schema/schema.js';
import { checkTypes } from '../checks/objects.js';
import { ofKind, type Entry } from '../entry.js';
import { Kind, MANAGEMENT_GROUP } from '../kinds.js';
import type { Run } from '../run.js';
import { topDirectoryOf } from './layout.js';

const SCHEMA = fields({
  spec: fields({
    resources: listOf(fields({ group: STRING, kinds: listOf(STRING), hierarchyMode: STRING })),
  }),
});

interface Rule {
  readonly entry: Entry;
  readonly field: Field;
  readonly group: string;
  readonly kind: string;
  readonly mode: string;
}

/** Checks the HierarchyConfigs, and returns the kinds that they keep out of abstract directories. */
export async function uninheritableKinds(entries: readonly Entry[], run: Run): Promise<ReadonlySet<string>> {
  const clusterKinds = new Set(
    entries.filter(({ path }) => topDirectoryOf(path) === 'cluster').map(({ kind }) => kind),
  );
  const uninheritable = new Set<string>();
  await run.pacer.each(rulesIn(ofKind(entries, Kind.hierarchyConfig), run), (rule) => {
    const { entry, field, group, kind, mode } = rule;
    const key = kindKey(rule);
    if (kind === '' || key === Kind.namespace || group === MANAGEMENT_GROUP) {
      const message = kind
        ? `Inheritance cannot be set for ${key}. Remove it from the list.`
        : 'The entry names no kind. Add one.';
      run.reject(1041, message, entry, [...field, 'kinds']);
    } else if (clusterKinds.has(key)) {
      const message = `${key} is cluster-scoped, so it is never inherited. Remove it from the list.`;
      run.reject(1046, message, entry, [...field, 'kinds']);
    } else if (!['', 'inherit', 'none'].includes(mode)) {
      run.reject(1042, `hierarchyMode is "${mode}". Set it to inherit or none.`, entry, [
        ...field,
        'hierarchyMode',
      ]);
    }
    if (mode === 'none') uninheritable.add(key);
    else uninheritable.delete(key);
  });
  return uninheritable;
}

function* rulesIn(configs: readonly Entry[], run: Run): Generator<Rule> {
  for (const entry of configs) {
    if (!checkTypes(entry, SCHEMA, run)) continue;
    for (const [index, resource] of objectsAt(entry.object, 'spec', 'resources').entries()) {
      const field = ['spec', 'resources', index];
      const [group, mode] = [stringAt(resource, 'group') ?? '', stringAt(resource, 'hierarchyMode') ?? ''];
      const kinds = stringsAt(resource, 'kinds');
      for (const kind of kinds.length > 0 ? kinds : ['']) yield { entry, field, group, kind, mode };
    }
  }
}
