export interface Rate {
  readonly burst: number;
  readonly perSecond: number;
}

const MOST_SENDERS = 10_000;

/** A token bucket for each sender, so that one who floods does not lock out the others. */
export class RateLimit {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  constructor(private readonly rate: Rate) {}

  admits(sender: string): boolean {
    const { burst, perSecond } = this.rate;
    const now = performance.now();
    const { tokens: before, at } = this.buckets.get(sender) ?? { tokens: burst, at: now };
    const tokens = Math.min(burst, before + ((now - at) / 1000) * perSecond);
    if (this.buckets.size >= MOST_SENDERS) this.buckets.clear();
    this.buckets.set(sender, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now });
    return tokens >= 1;
  }
}
