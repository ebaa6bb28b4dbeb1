import type * as Engine from './engine.js';

export type Cel = typeof Engine;

let loaded: Cel | undefined;

/** Most sources have no expression, and do not pay for loading the library. */
export async function loadCel(): Promise<Cel> {
  return (loaded ??= await import('./engine.js'));
}

export function celIfLoaded(): Cel | undefined {
  return loaded;
}
