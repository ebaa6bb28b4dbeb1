import { TooLargeError, silenceFault } from '../../../pkg/http/faults.js';
import type { Bounds } from '../objects.js';

/** Aborts its signal when a server has sent too much, or nothing for too long. */
export class Watchdog {
  readonly signal: AbortSignal;
  private readonly alarm = new AbortController();
  private readonly silence: NodeJS.Timeout;
  private received = 0;

  constructor(
    peer: string,
    silenceMs: number,
    private readonly bounds: Bounds,
  ) {
    this.signal = AbortSignal.any([bounds.signal, this.alarm.signal]);
    this.silence = setTimeout(() => this.alarm.abort(silenceFault(peer, silenceMs)), silenceMs);
  }

  readonly heard = (bytes = 0): void => {
    const { maxBytes } = this.bounds;
    this.silence.refresh();
    this.received += bytes;
    if (this.received > maxBytes) this.alarm.abort(new TooLargeError('The download', maxBytes));
  };

  stop(): void {
    clearTimeout(this.silence);
  }
}
