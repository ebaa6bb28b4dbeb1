import { objectAt, valueAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { isZero, itemsOf, toApi, withValue, writableFields } from './convert.js';
import { apiPath, type List, type Scalar, type Shape, type Struct } from './shape.js';

/** One field of a spec that Google has otherwise. The values are in Google's form. */
export interface Change {
  readonly field: string;
  readonly path: readonly string[];
  readonly from: Json | undefined;
  readonly to: Json | undefined;
  readonly isImmutable: boolean;
}

/** Three views of one value. */
interface Views {
  readonly declared: Json | undefined;
  /** What was declared when the resource was last brought up to date. */
  readonly applied: Json | undefined;
  readonly actual: Json | undefined;
}

/**
 * A declared field is enforced, and one that has left the spec goes back to its default.
 * One that was never declared belongs to Google or to somebody else, and is not drift.
 */
export function findChanges(shape: Struct, views: Views): Change[] {
  return writableFields(shape).flatMap(([name, field]) => {
    const inner = viewsOf(name, field, views);
    const to = settle(field, inner);
    if (jsonEqual(to, inner.actual)) return [];
    return {
      field: name,
      path: apiPath(name, field),
      from: inner.actual,
      to,
      isImmutable: !!field.immutable,
    };
  });
}

/** The changed fields alone, as a resource. */
export function bodyOf(changes: readonly Change[]): JsonObject {
  return changes.reduce<JsonObject>((body, { path, to }) => withValue(body, path, to), {});
}

export function maskOf(changes: readonly Change[]): string {
  return changes.map(({ path }) => path.join('.')).join(',');
}

function viewsOf(name: string, field: Shape, { declared, applied, actual }: Views): Views {
  return {
    declared: valueAt(declared, name),
    applied: valueAt(applied, name),
    actual: valueAt(actual, ...apiPath(name, field)),
  };
}

/** What Google should have. That is `actual` itself wherever it will do. */
function settle(shape: Shape, views: Views): Json | undefined {
  const { declared, applied, actual } = views;
  if (declared === undefined) {
    const staysAsItIs = applied === undefined || actual === undefined || shape.sticky;
    return staysAsItIs ? actual : shape.byDefault;
  }
  if (shape.type === 'struct') return settleStruct(shape, views);
  if (shape.type === 'map') return settleMap(views);
  const isSatisfied = shape.type === 'list' ? isListSatisfied(shape, views) : isScalarSatisfied(shape, views);
  return isSatisfied ? actual : toApi(shape, declared);
}

/** Fields that the kind does not know stay too, since a mask replaces the whole of what it names. */
function settleStruct(shape: Struct, views: Views): Json | undefined {
  const actual = objectAt(views.actual ?? shape.byDefault);
  if (!actual) return toApi(shape, views.declared);
  const changes = findChanges(shape, { ...views, actual });
  if (changes.length === 0) return views.actual;
  return changes.reduce((settled, { path, to }) => withValue(settled, path, to), actual);
}

function settleMap({ declared, applied, actual }: Views): Json | undefined {
  const others = Object.entries(objectAt(actual) ?? {}).filter(
    ([key]) => valueAt(applied, key) === undefined,
  );
  const settled = { ...Object.fromEntries(others), ...objectAt(declared) };
  return jsonEqual(settled, actual ?? {}) ? actual : settled;
}

/** A list is atomic: if any item is off, the declared list replaces it whole. */
function isListSatisfied({ item, unordered }: List, views: Views): boolean {
  const [declared, applied, unmatched] = [
    itemsOf(views.declared),
    itemsOf(views.applied),
    [...itemsOf(views.actual)],
  ];
  if (declared.length !== unmatched.length) return false;
  return declared.every((wanted, index) => {
    const match = (unordered ? unmatched : unmatched.slice(0, 1)).findIndex((actual) =>
      jsonEqual(settle(item, { declared: wanted, applied: applied[index], actual }), actual),
    );
    return match >= 0 && unmatched.splice(match, 1).length > 0;
  });
}

function isScalarSatisfied(shape: Scalar, { declared, actual }: Views): boolean {
  const [wanted, found] = [toApi(shape, declared), actual].map((given) => {
    const value = given ?? shape.byDefault;
    return typeof value === 'string' && shape.canonical ? shape.canonical(value) : value;
  });
  if (found === undefined && !shape.keepsZero && isZero(declared)) return true;
  return wanted === found;
}
