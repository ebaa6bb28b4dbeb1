// Which object lies where in a pack, in the version 2 format of gitformat-pack(5).
import { TimeSlice } from '../../pkg/time/wait.js';

const SIGNATURE = 0xff744f63;
const FANOUT_START = 8;
const IDS_START = FANOUT_START + 256 * 4;
const ID_BYTES = 20;

/** After the ids come a checksum and an offset for each, and then the offsets that need 64 bits. */
const offsetsStart = (count: number): number => IDS_START + count * (ID_BYTES + 4);
const largeOffsetsStart = (count: number): number => offsetsStart(count) + count * 4;

export class PackIndex {
  private readonly count: number;

  constructor(private readonly bytes: Buffer) {
    if (bytes.readUInt32BE(0) !== SIGNATURE) throw new Error("A pack's index is not of version 2.");
    this.count = bytes.readUInt32BE(IDS_START - 4);
  }

  offsetOf(oid: string): number | undefined {
    const id = Buffer.from(oid, 'hex');
    const fanout = FANOUT_START + id.readUInt8(0) * 4;
    let low = fanout === FANOUT_START ? 0 : this.bytes.readUInt32BE(fanout - 4);
    let high = this.bytes.readUInt32BE(fanout);
    while (low < high) {
      const middle = (low + high) >>> 1;
      const start = IDS_START + middle * ID_BYTES;
      const order = id.compare(this.bytes, start, start + ID_BYTES);
      if (order === 0) return this.offsetAt(middle);
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return undefined;
  }

  private offsetAt(position: number): number {
    const offset = this.bytes.readUInt32BE(offsetsStart(this.count) + position * 4);
    if (offset < 2 ** 31) return offset;
    return Number(this.bytes.readBigUInt64BE(largeOffsetsStart(this.count) + (offset - 2 ** 31) * 8));
  }
}

/** For a pack under 2 GiB. It leaves the checksums out, since each object is checked against its id when read. */
export async function encodeIndex(offsets: ReadonlyMap<string, number>): Promise<Buffer> {
  const slice = new TimeSlice();
  const byFirstByte = Array.from({ length: 256 }, (): string[] => []);
  for (const oid of offsets.keys()) byFirstByte[parseInt(oid.slice(0, 2), 16)]?.push(oid);

  const bytes = Buffer.alloc(largeOffsetsStart(offsets.size));
  bytes.writeUInt32BE(SIGNATURE, 0);
  bytes.writeUInt32BE(2, 4);
  let position = 0;
  for (const [firstByte, oids] of byFirstByte.entries()) {
    for (const oid of oids.sort()) {
      bytes.write(oid, IDS_START + position * ID_BYTES, 'hex');
      bytes.writeInt32BE(offsets.get(oid) ?? 0, offsetsStart(offsets.size) + position * 4);
      position++;
    }
    bytes.writeUInt32BE(position, FANOUT_START + firstByte * 4);
    if (slice.isOver()) await slice.next();
  }
  return bytes;
}
