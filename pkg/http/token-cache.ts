export interface Token {
  readonly value: string;
  /** In milliseconds since the epoch. */
  readonly expiresAt: number;
}

/** Enough for the longest request to start before its token ends. */
const MARGIN_MS = 120_000;

/** Keeps a short-lived token until shortly before it expires. */
export class TokenCache {
  private token?: Token;

  constructor(private readonly obtain: (signal?: AbortSignal) => Promise<Token>) {}

  async get(signal?: AbortSignal): Promise<string> {
    if (!this.token || !(Date.now() < this.token.expiresAt - MARGIN_MS))
      this.token = await this.obtain(signal);
    return this.token.value;
  }

  /** For a token that was refused before its time. */
  forget(): void {
    this.token = undefined;
  }
}
