import path from 'node:path/posix';
import { kindKey, splitApiVersion } from '../../pkg/api/object.js';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import type { Snapshot, SourceFile } from '../../pkg/snapshot/snapshot.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { fileTooLarge, LIMITS } from '../limits.js';
import type { Run } from '../run.js';
import type { Scopes } from '../scope/built-in.js';
import { Links } from './links.js';

const API_RESOURCES = 'api-resources.txt';

/** The scopes in the sync directory's saved output of `kubectl api-resources`, if it has one. Throws a KnvError. */
export async function readApiResources(
  snapshot: Snapshot,
  dir: string,
  run: Run,
): Promise<Scopes | undefined> {
  const resolved = await new Links(snapshot, run.pacer).resolve(path.join(dir, API_RESOURCES), 1064);
  const file = snapshot.files.find((candidate) => candidate.path === resolved);
  return file && readTable(snapshot, file);
}

async function readTable(snapshot: Snapshot, file: SourceFile): Promise<Scopes> {
  const invalid = (why: string, line?: number): KnvError =>
    new KnvError(1064, `${why} Write the file anew with: kubectl api-resources > ${API_RESOURCES}`, {
      paths: [line ? { path: file.path, line, column: 1 } : { path: file.path }],
    });
  if ((file.size ?? 0) > LIMITS.fileBytes) throw fileTooLarge(file.path);
  let text: string;
  try {
    text = decodeText(await snapshot.read(file));
  } catch (error) {
    throw invalid(messageOf(error));
  }

  const lines = text.split('\n');
  const header = lines.findIndex((line) => line.trim() !== '');
  const offset = lines[header]?.indexOf('APIVERSION') ?? -1;
  if (offset < 0) throw invalid('The file has no APIVERSION column.', header + 1);
  const scopes = new Map<string, boolean>();
  lines.forEach((line, index) => {
    if (index <= header || line.trim() === '') return;
    const cells = line.slice(offset).trim().split(/\s+/);
    const [namespaced, kind] = cells.slice(-2);
    if (kind === undefined) throw invalid('The row is too short.', index + 1);
    if (namespaced !== 'true' && namespaced !== 'false')
      throw invalid('NAMESPACED must be true or false.', index + 1);
    scopes.set(kindKey({ group: splitApiVersion(cells[0] ?? '').group, kind }), namespaced === 'true');
  });
  return scopes;
}
