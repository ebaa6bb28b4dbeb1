import { isUtf8 } from 'node:buffer';
import { positionAt, TextFault } from './fault.js';

/** The text of a file in UTF-8, or in UTF-16 with a byte-order mark, with `\n` for every line end. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = normalize(decodeUtf16(buffer) ?? decodeUtf8(buffer));
  const zero = text.indexOf('\0');
  if (zero < 0) return text;
  throw new TextFault(
    'The file holds zero bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark. Save it as UTF-8.',
    positionAt(text, zero),
  );
}

function normalize(text: string): string {
  // Splitting is several times quicker than a regular expression where there are many line ends.
  const lines = text.includes('\r') ? text.split('\r\n').join('\n').replaceAll('\r', '\n') : text;
  // Files that were joined with `cat` have a mark in the middle too.
  return lines.includes('\uFEFF') ? lines.replace(/(?<=^|\n)\uFEFF+/g, '') : lines;
}

function decodeUtf16(buffer: Buffer): string | undefined {
  const mark = buffer.length >= 2 ? buffer.readUInt16BE() : 0;
  if (mark !== 0xfffe && mark !== 0xfeff) return undefined;
  try {
    const littleEndian = mark === 0xfffe ? buffer : Buffer.from(buffer).swap16();
    return new TextDecoder('utf-16le', { fatal: true }).decode(littleEndian);
  } catch {
    throw new TextFault('The file is marked as UTF-16 but is not valid UTF-16. Save it as UTF-8.');
  }
}

function decodeUtf8(buffer: Buffer): string {
  const text = buffer.toString();
  if (isUtf8(buffer)) return text;
  throw new TextFault(
    'The file is not valid UTF-8; it may be in a legacy code page such as Windows-1252. Save it as UTF-8.',
    positionAt(text, text.indexOf('\uFFFD')),
  );
}
