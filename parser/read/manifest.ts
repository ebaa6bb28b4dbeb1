import { createHash } from 'node:crypto';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { isLfsPointer, LFS_UNSUPPORTED } from '../../pkg/snapshot/lfs.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { TextFault, type Position } from '../../pkg/yaml/fault.js';
import { TooLarge } from '../../pkg/yaml/size.js';
import { contentStart, inFile, splitDocuments, type Piece } from '../../pkg/yaml/split.js';
import { documentWeight, type Budget } from '../budget.js';
import { LIMITS, tooManyObjects } from '../limits.js';
import type { Pacer } from '../pacer.js';
import { readDocument, unreadable, type Document, type Syntax } from './document.js';

/** A document, and where its text begins in the file. */
export interface Part extends Position {
  readonly document: Document;
  /** Of the text. It lets a document outlive a change elsewhere in its file. */
  readonly digest: string;
  /** Config Sync reads this document without a last line break: it cuts that off with the `---`, or there is none. */
  readonly losesLineBreak?: boolean;
}

/** What one YAML or JSON file holds, wherever it is. */
export interface Manifest {
  readonly bytes: number;
  /** With its text, which the strings of its documents are slices of. */
  readonly weight: number;
  readonly parts: readonly Part[];
}

export interface ManifestContext {
  readonly path: string;
  /** What the file at this path held before. */
  readonly previous: Manifest | undefined;
  readonly isChartOutput: boolean;
  /** It is a RepoSync's. */
  readonly isTenants?: boolean;
  readonly budget: Budget;
  readonly pacer: Pacer;
}

export function syntaxOf(path: string): Syntax {
  return path.endsWith('.json') ? 'json' : 'yaml';
}

export function piecesOf(text: string, syntax: Syntax): Iterable<Piece> {
  return syntax === 'json' ? [{ text, line: 1, column: 1 }] : splitDocuments(text);
}

export async function readManifest(bytes: Uint8Array, context: ManifestContext): Promise<Manifest> {
  const { path, previous, budget, pacer } = context;
  const syntax = syntaxOf(path);
  let text: string;
  try {
    text = decodeManifest(bytes);
  } catch (error) {
    return {
      bytes: bytes.length,
      weight: 0,
      parts: [{ document: unreadable(error), digest: '', line: 1, column: 1 }],
    };
  }

  let count = 0;
  const pieces = await pacer.collect(piecesOf(text, syntax), (piece) => {
    if (++count > LIMITS.objects * 2) throw tooManyObjects(path);
    return (syntax === 'json' ? piece.text !== '' : contentStart(piece.text)) ? piece : undefined;
  });
  if (pieces.length > LIMITS.objects) throw tooManyObjects(path);

  const known = new Map(previous?.parts.map(({ digest, document }) => [digest, document]));
  const parts: Part[] = [];
  for (const piece of pieces) {
    const { text, line, column } = piece;
    if (pacer.isDue()) await pacer.pause();
    const digest = createHash('sha256').update(text).digest('base64');
    const document = known.get(digest) ?? (await readPiece(piece, syntax, context));
    budget.spend(document, path);
    parts.push({
      document,
      digest,
      line,
      column,
      losesLineBreak: piece.endsAtMarker ?? !text.endsWith('\n'),
    });
    // What follows broken text, such as the rest of a template, would only repeat the error.
    if (document.isUnreadable) break;
  }
  const weight = parts.reduce((sum, { document }) => sum + documentWeight(document), bytes.length);
  return { bytes: bytes.length, weight, parts: parts.slice() };
}

async function readPiece(
  piece: Piece,
  syntax: Syntax,
  { path, isChartOutput, isTenants, pacer }: ManifestContext,
): Promise<Document> {
  try {
    return await readDocument({ text: piece.text, syntax, isChartOutput, isTenants }, pacer);
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    throw new KnvError(2001, error.message, {
      paths: [{ path, ...inFile(piece, contentStart(piece.text) ?? piece) }],
    });
  }
}

function decodeManifest(bytes: Uint8Array): string {
  if (isLfsPointer(bytes)) throw new TextFault(LFS_UNSUPPORTED, { line: 1, column: 1 });
  return decodeText(bytes);
}
