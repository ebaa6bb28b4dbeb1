// Git's framing, as gitprotocol-common(5) gives it: four hex digits of length, then the payload.

export const FLUSH = Buffer.from('0000');

export interface Packet {
  /** None for a flush or a delimiter. */
  readonly payload?: Buffer;
  readonly start: number;
  readonly end: number;
}

export function packet(text: string): Buffer {
  const payload = Buffer.from(text, 'latin1');
  return Buffer.concat([Buffer.from((payload.length + 4).toString(16).padStart(4, '0')), payload]);
}

/** The whole packets from `start` on. It stops at one that is cut short or malformed. */
export function* packets(bytes: Buffer, start = 0): Generator<Packet> {
  while (start + 4 <= bytes.length) {
    const digits = bytes.toString('latin1', start, start + 4);
    if (!/^[0-9a-f]{4}$/i.test(digits)) return;
    const length = parseInt(digits, 16);
    const end = start + Math.max(length, 4);
    if (end > bytes.length) return;
    yield { payload: length < 4 ? undefined : bytes.subarray(start + 4, end), start, end };
    start = end;
  }
}
