// AKS's admissions enforcer edits the namespaceSelector of every webhook, so that none sees AKS's own namespaces.
import { objectAt, objectsAt, stringsAt, type Json } from '../json/json.js';
import { canonicalJson, jsonEqual } from '../json/text.js';

const textOf = ({ key, operator, ...rest }: Record<string, Json | undefined>): string =>
  canonicalJson([key ?? '', operator ?? '', stringsAt(rest, 'values')]);

/** The one that nobody but AKS has a reason to add. */
const MARK = textOf({ key: 'kubernetes.azure.com/managedby', operator: 'NotIn', values: ['aks'] });
const CURRENT = [MARK, textOf({ key: 'control-plane', operator: 'NotIn', values: ['true'] })];
/** AKS began with this one, which many charts declare too. */
const FORMER = textOf({ key: 'control-plane', operator: 'DoesNotExist' });

/** Whether a live selector is the wanted one, plus expressions that AKS has added. */
export function isExtendedByAks(
  wanted: Json | undefined,
  live: Json | undefined,
  { orFormerly = true } = {},
): boolean {
  const expressionsOf = (selector: Json | undefined): string[] =>
    objectsAt(selector, 'matchExpressions').map(textOf);
  const [declared, found] = [expressionsOf(wanted), expressionsOf(live)];
  const ofAks = orFormerly ? [...CURRENT, FORMER] : CURRENT;
  const others = (texts: string[]): string[] => texts.filter((text) => !ofAks.includes(text));
  return (
    found.includes(MARK) &&
    found.length > declared.length &&
    ofAks.every((text) => found.includes(text) || !declared.includes(text)) &&
    jsonEqual(others(declared), others(found)) &&
    jsonEqual(objectAt(wanted, 'matchLabels') ?? {}, objectAt(live, 'matchLabels') ?? {})
  );
}
