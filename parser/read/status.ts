import { kindKey, type GroupKind } from '../../pkg/api/object.js';
import { isJsonObject, type Json } from '../../pkg/json/json.js';
import { Kind, MANAGEMENT_GROUP } from '../kinds.js';
import { BUILT_IN_SCOPES } from '../scope/built-in.js';

function isBlank(value: Json, blanks: readonly Json[]): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isJsonObject(value)
    ? Object.values(value).every((each) => isBlank(each ?? null, blanks))
    : blanks.includes(value);
}

/** Generators leave a status of empty values in files that their users cannot edit. */
export function judgeStatus(
  status: Json,
  kind: GroupKind,
  isChartOutput: boolean,
): 'keep' | 'drop' | 'refuse' {
  if (!isJsonObject(status)) return 'refuse';
  if (Object.keys(status).length === 0 || kind.group === MANAGEMENT_GROUP) return 'keep';
  const key = kindKey(kind);
  if (key !== Kind.crd && !isChartOutput) return 'refuse';
  // A custom resource may store the status that it is given, and then a zero says something.
  const blanks = key !== Kind.crd && BUILT_IN_SCOPES.has(key) ? [null, '', 0] : [null, ''];
  return isBlank(status, blanks) ? 'drop' : 'refuse';
}
