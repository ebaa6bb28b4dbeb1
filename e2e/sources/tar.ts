import { gzipSync } from 'node:zlib';
import { Header, type HeaderData } from 'tar';

const BLOCK = 512;

/** A `.tar.gz` of exactly these entries: a file's text, or the fields of another kind of entry. */
export function tarball(entries: Readonly<Record<string, string | HeaderData>>): Buffer {
  const blocks = Object.entries(entries).flatMap(([path, entry]) => {
    const content = Buffer.from(typeof entry === 'string' ? entry : '');
    const header = Buffer.alloc(BLOCK);
    const fields = typeof entry === 'string' ? {} : entry;
    new Header({ path, type: 'File', mode: 0o644, size: content.length, ...fields }).encode(header);
    return [header, content, Buffer.alloc(-content.length & (BLOCK - 1))];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}
