/** A task that all who ask at about the same time share one run of. */
export class SharedTask<T> {
  private latest: { readonly result: Promise<T>; expiresAt: number } | undefined;

  /** A result, or a failure, is also handed to those who ask within its lifetime. */
  constructor(
    private readonly task: () => Promise<T>,
    private readonly lifetimes: { readonly resultMs: number; readonly failureMs: number },
  ) {}

  run(): Promise<T> {
    if (this.latest && performance.now() < this.latest.expiresAt) return this.latest.result;
    const latest = { result: this.task(), expiresAt: Infinity };
    latest.result.then(
      () => (latest.expiresAt = performance.now() + this.lifetimes.resultMs),
      () => (latest.expiresAt = performance.now() + this.lifetimes.failureMs),
    );
    this.latest = latest;
    return latest.result;
  }
}
