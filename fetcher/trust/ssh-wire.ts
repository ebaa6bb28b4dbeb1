// SSH's binary encoding (RFC 4251, section 5).

export function wireStrings(...parts: readonly (string | Uint8Array)[]): Buffer {
  return Buffer.concat(
    parts.flatMap((part) => {
      const bytes = Buffer.from(part);
      const length = Buffer.alloc(4);
      length.writeUInt32BE(bytes.length);
      return [length, bytes];
    }),
  );
}

/** Throws when it runs out of bytes. */
export class WireReader {
  private at = 0;

  constructor(private readonly source: Buffer) {}

  take(length: number): Buffer {
    if (this.at + length > this.source.length) throw new Error('The SSH data is cut short.');
    return this.source.subarray(this.at, (this.at += length));
  }

  bytes(): Buffer {
    return this.take(this.take(4).readUInt32BE());
  }

  text(): string {
    return this.bytes().toString();
  }
}
