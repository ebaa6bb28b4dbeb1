import { InvalidSyncError } from '../../pkg/api/sync-spec-fields.js';
import { asKnvError, type KnvError } from '../../pkg/errors/knv-error.js';
import { ConnectionError, hasStatus } from '../../pkg/kube/api-error.js';

/** Why a sync's spec is not in force. It becomes the condition `Stalled`. */
export class Stall extends Error {
  constructor(
    readonly reason: string,
    readonly error: KnvError,
  ) {
    super(error.message);
  }

  /** Undefined for a lost race or connection, which the next attempt is likely to get past. */
  static of(error: unknown, reason = 'Error'): Stall | undefined {
    if (error instanceof Stall) return error;
    if (error instanceof InvalidSyncError) return new Stall('Validation', asKnvError(error, 1061));
    if (error instanceof ConnectionError || hasStatus(error, 409, 429, 503)) return undefined;
    return new Stall(reason, asKnvError(error));
  }
}

/** Blames a failure of `work` on a kind of supporting object. */
export async function stallingAs<T>(kind: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw Stall.of(error, kind) ?? error;
  }
}
