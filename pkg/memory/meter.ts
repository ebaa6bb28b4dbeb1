import { KnvError } from '../errors/knv-error.js';

/** There is no room for what a sync wants to load. It says nothing of the source, which another sync may have room for. */
export class MemoryRefusal extends KnvError {
  constructor(message: string) {
    super(2004, message);
    // It stays in the sync's state, and a stack would keep alive all that its functions had loaded.
    this.stack = message;
  }
}

/** Is told of memory before that is taken. Both methods throw a MemoryRefusal. */
export interface Meter {
  spend(bytes: number): void;
  /** Takes nothing: it spares work that is known to need this much. */
  expect(bytes: number): void;
}

const meters = new WeakMap<AbortSignal, Meter>();

/** A signal goes wherever its work does, so it also says who pays for that. Returns the same signal. */
export function metered(signal: AbortSignal, meter: Meter | undefined): AbortSignal {
  if (meter) meters.set(signal, meter);
  return signal;
}

export function meterOf(signal: AbortSignal | undefined): Meter | undefined {
  return signal && meters.get(signal);
}
