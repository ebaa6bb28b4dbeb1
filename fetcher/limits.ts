/** What one source may cost, so that no tenant can starve the others. */
export interface SourceLimits {
  /** For a download, and for what it unpacks to. */
  readonly maxBytes: number;
  readonly maxFiles: number;
  /** For one whole fetch. */
  readonly timeoutMs: number;
}

export const DEFAULT_LIMITS: SourceLimits = {
  maxBytes: 512 * 2 ** 20,
  maxFiles: 500_000,
  timeoutMs: 600_000,
};

export const LONGEST_ADDRESS = 4096;

export function tooManyFiles({ maxFiles }: SourceLimits): Error {
  return new Error(`The source has more than ${maxFiles} files and directories. Split it up.`);
}
