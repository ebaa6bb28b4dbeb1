import type { KubeObject } from '../../pkg/api/object.js';
import { CnrmAnnotation } from '../../pkg/cnrm/names.js';
import { isJsonObject, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { Fault } from '../faults.js';
import type { Notes } from '../kinds/adapter.js';
import type { ManagedObject } from './managed-object.js';

const DEFAULT_INTERVAL_SECONDS = 600;

export interface Directives {
  readonly abandons: boolean;
  readonly forcesDestroy: boolean;
}

function checked({ metadata }: KubeObject, key: string, form: RegExp, expected: string): string | undefined {
  const value = metadata.annotations?.[key];
  if (value === undefined || form.test(value)) return value;
  throw new Fault('invalidAnnotation', `The annotation ${key} is "${value}". Give ${expected}.`);
}

/** A misspelt `abandon` must not be read as leave to delete. */
export function deletionDirectives(object: KubeObject): Directives {
  const policy = checked(
    object,
    CnrmAnnotation.deletionPolicy,
    /^(?:abandon|delete|none)$/,
    'abandon or delete',
  );
  const force = checked(object, CnrmAnnotation.forceDestroy, /^(?:true|false)$/, '"true" or "false"');
  return { abandons: policy === 'abandon', forcesDestroy: force === 'true' };
}

/** How long until drift is next looked for, with jitter. Undefined for never. */
export function driftDelayMs(object: KubeObject): number | undefined {
  const given = checked(
    object,
    CnrmAnnotation.interval,
    /^\d{1,9}$/,
    'a whole number of seconds, or 0 for never',
  );
  const seconds = Number(given ?? DEFAULT_INTERVAL_SECONDS);
  return seconds === 0 ? undefined : seconds * 1000 * (0.5 + Math.random());
}

/** The status has the value that the object began with. */
export function stateIntoSpec(object: KubeObject, byDefault: string): string {
  const key = CnrmAnnotation.stateIntoSpec;
  const [given, first] = [
    checked(object, key, /^(?:absent|merge)$/, 'absent or merge'),
    stringAt(object, 'status', 'stateIntoSpec'),
  ];
  if (given && first && given !== first) {
    const message = `The annotation ${key} was ${first} and cannot change. Restore it; to switch, abandon the resource and acquire it again.`;
    throw new Fault('immutableAnnotation', message);
  }
  return given ?? first ?? byDefault;
}

export function notesOn(managed: ManagedObject): Notes {
  const key = CnrmAnnotation.unreadableFields;
  return {
    write: (notes) => managed.annotate({ [key]: notes && JSON.stringify(notes) }),
    read() {
      const text = managed.annotation(key);
      const notes = text === undefined ? undefined : parseObject(text);
      if (text === undefined || notes) return notes;
      throw new Fault(
        'invalidAnnotation',
        `The annotation ${key} is not a JSON object. Restore or remove it.`,
      );
    },
  };
}

function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
