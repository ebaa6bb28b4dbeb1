/** With `state-into-spec: merge` the controller fills in lists that a sync declares, and the two undo each other. */
import type { Field } from '../json/field.js';
import { isJsonObject, type Json } from '../json/json.js';
import { CnrmAnnotation } from './names.js';

/** The annotation is immutable, so an existing object has to be made anew without losing its resource. */
export const STEPS_TO_ABSENT =
  `(1) Annotate the object with ${CnrmAnnotation.deletionPolicy}: abandon, and let that sync. ` +
  '(2) Remove it from the source; the cloud resource stays. ' +
  `(3) Put it back with ${CnrmAnnotation.stateIntoSpec}: absent, and with or without abandon; it acquires the resource.`;

/** The outermost lists in a value. */
export function listsIn(value: Json | undefined, field: Field): Field[] {
  if (Array.isArray(value)) return [field];
  return isJsonObject(value) ? Object.keys(value).flatMap((key) => listsIn(value[key], [...field, key])) : [];
}
