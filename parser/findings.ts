import type { Location } from '../pkg/api/declared.js';
import { splitApiVersion } from '../pkg/api/object.js';
import { KnvError, type ErrorResource } from '../pkg/errors/knv-error.js';
import type { Field } from '../pkg/json/field.js';
import type { Entry } from './entry.js';
import type { Locator } from './read/locator.js';

/** A fault, kept in this cheap form until it is known to be among those reported. */
export interface Finding {
  readonly code: number;
  readonly message: string;
  readonly entries?: readonly Entry[];
  /** The field of those entries that is to blame. */
  readonly field?: Field;
  readonly resources?: readonly ErrorResource[];
  readonly paths?: readonly Location[];
}

/** These keep a hostile source from filling memory with its own errors. */
const MOST_PER_CODE = 1000;
const MOST_RESOURCES = 50;
const LONGEST_MESSAGE = 2000;

export class Findings {
  private readonly kept: Finding[] = [];
  private readonly counts = new Map<number, number>();

  add(finding: Finding): void {
    const count = (this.counts.get(finding.code) ?? 0) + 1;
    this.counts.set(finding.code, count);
    if (count <= MOST_PER_CODE) this.kept.push(finding);
  }

  async toErrors(locator: Locator): Promise<KnvError[]> {
    const errors: KnvError[] = [];
    for (const finding of this.kept) errors.push(await toError(finding, locator));
    for (const [code, count] of this.counts) {
      if (count <= MOST_PER_CODE) continue;
      errors.push(new KnvError(code, `${count - MOST_PER_CODE} more with this code are not listed.`));
    }
    return errors;
  }
}

async function toError(finding: Finding, locator: Locator): Promise<KnvError> {
  const { code, message, entries = [], field, paths } = finding;
  const resources = [...(finding.resources ?? [])];
  for (const entry of entries.slice(0, MOST_RESOURCES)) {
    const { version } = splitApiVersion(entry.object.apiVersion);
    resources.push({ id: entry.id, version, location: await locator.locate(entry, field) });
  }
  const text = message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}...` : message;
  const more = entries.length - MOST_RESOURCES;
  return new KnvError(code, more > 0 ? `${text} ${more} more objects are not listed.` : text, {
    resources,
    paths,
  });
}
