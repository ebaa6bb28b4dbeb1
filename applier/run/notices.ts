import { describeId, type ObjectId } from '../../pkg/api/object.js';
import type { Addition } from '../fields/additions.js';

/** Something about an object that people should know of, and that is no error. */
export interface Notice {
  readonly id: ObjectId;
  readonly about: 'warning' | 'addition' | 'deferred-delete';
  readonly message: string;
  /** An earlier process has logged it. */
  readonly isOld?: true;
  /** Of an addition. */
  readonly path?: string;
  readonly manager?: string;
}

/** For one object. An application may keep thousands of keys in a ConfigMap. */
const MOST_ADDITIONS = 50;

export function warningNotices(id: ObjectId, warnings: readonly string[]): Notice[] {
  return warnings.map((message) => ({ id, about: 'warning', message }));
}

export function additionNotices(id: ObjectId, additions: readonly Addition[]): Notice[] {
  const notices = additions.slice(0, MOST_ADDITIONS).map(({ path, manager }): Notice => {
    return {
      id,
      about: 'addition',
      path,
      manager,
      message: `${path} was added by "${manager ?? ''}", and is not in the source`,
    };
  });
  const more = additions.length - notices.length;
  return more > 0
    ? [...notices, { id, about: 'addition', message: `${more} more fields were added` }]
    : notices;
}

export function describeNotice({ id, message }: Notice): string {
  return `${describeId(id)}: ${message}`;
}
