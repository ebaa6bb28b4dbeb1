import path from 'node:path/posix';
import type { Location } from '../../pkg/api/declared.js';
import { Annotation } from '../../pkg/api/metadata.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { Field } from '../../pkg/json/field.js';
import type { Snapshot, SourceFile } from '../../pkg/source/source.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { TextFault } from '../../pkg/yaml/fault.js';
import { Outline } from '../../pkg/yaml/outline.js';
import { inFile, type Piece } from '../../pkg/yaml/split.js';
import { annotationOf, type Entry } from '../entry.js';
import type { Pacer } from '../pacer.js';
import { piecesOf, syntaxOf } from './manifest.js';

/** The file that Kustomize made an object from, unless that is in another repository. */
export function originOf(entry: Entry, dir: string): Location | undefined {
  const origin = annotationOf(entry, Annotation.origin);
  if (origin === undefined || /^repo: /m.test(origin)) return undefined;
  const [, , file] = /^(?:path|configuredIn): (["']?)(.+)\1$/m.exec(origin) ?? [];
  return file === undefined ? undefined : { path: path.join(dir, file) };
}

/** Finds the field that an error is about. No positions of fields are kept, so it reads the file again. */
export class Locator {
  private open?: { readonly file: SourceFile; readonly pieces: readonly Piece[] };
  private outlined?: { readonly piece: Piece; readonly outline: Outline };

  constructor(
    private readonly snapshot: Snapshot,
    private readonly dir: string,
    private readonly pacer: Pacer,
  ) {}

  async locate(entry: Entry, field?: Field): Promise<Location> {
    if (this.pacer.isDue()) await this.pacer.pause();
    const { file, location, within } = entry;
    const origin = originOf(entry, this.dir);
    if (origin || !field) return origin ?? location;

    if (this.open?.file !== file) this.open = { file, pieces: await this.piecesOf(file) };
    const piece = this.open.pieces.findLast(({ line }) => line <= (location.line ?? 1));
    if (!piece) return location;
    if (this.outlined?.piece !== piece) this.outlined = { piece, outline: new Outline(piece.text) };
    const position = this.outlined.outline.find([...within, ...field]);
    return position ? { path: location.path, ...inFile(piece, position) } : location;
  }

  private async piecesOf(file: SourceFile): Promise<Piece[]> {
    try {
      const text = decodeText(await this.snapshot.read(file));
      return await this.pacer.collect(piecesOf(text, syntaxOf(file.path)), (piece) => piece);
    } catch (error) {
      // The object's own position will do.
      if (error instanceof KnvError || error instanceof TextFault) return [];
      throw error;
    }
  }
}
