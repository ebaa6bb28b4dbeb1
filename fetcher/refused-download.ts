import { metered, meterOf, type Meter } from '../pkg/memory/meter.js';

/** Remembers what a download was refused at, so that it is not repeated at each poll while there is no room for it. */
export class RefusedDownload {
  private last: { readonly version: string; readonly neededBytes: number } | undefined;

  async attempt<T>(
    version: string,
    signal: AbortSignal,
    download: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const payer = meterOf(signal);
    if (this.last?.version === version) payer?.expect(this.last.neededBytes);
    let spent = 0;
    const ask = (method: keyof Meter, bytes: number): void => {
      try {
        payer?.[method](bytes);
      } catch (error) {
        this.last = { version, neededBytes: spent + bytes };
        throw error;
      }
      if (method === 'spend') spent += bytes;
    };
    const meter: Meter = { spend: (bytes) => ask('spend', bytes), expect: (bytes) => ask('expect', bytes) };
    return download(metered(AbortSignal.any([signal]), meter));
  }
}
