import { TooLargeError } from '../../pkg/http/faults.js';
import { meterOf, type Meter } from '../../pkg/memory/meter.js';
import { withoutCredentials } from '../../pkg/secrets/redact.js';
import { snapshotInSlices } from '../../pkg/snapshot/memory.js';
import type { Snapshot } from '../../pkg/snapshot/snapshot.js';
import { decompress, entryPath, isTar, readTar, type ArchiveEntry } from '../archive.js';
import { FetchQueue } from '../fetch-queue.js';
import { DEFAULT_LIMITS, tooManyFiles, type SourceLimits } from '../limits.js';
import { RefusedDownload } from '../refused-download.js';
import type { Source } from '../source.js';
import { applyLayer, type Files } from './layers.js';
import { isDigest, parseImageReference } from './reference.js';
import type { RegistryAccess } from './registry-session.js';
import { Registry, type Layer } from './registry.js';

export interface OciSourceOptions extends RegistryAccess {
  readonly image: string;
  /** Values to keep out of errors. */
  readonly secrets?: readonly string[];
  readonly limits?: SourceLimits;
}

const EMPTY_LAYER = 'application/vnd.oci.empty.v1+json';

/** Goes by content: `oras` calls a layer a tar archive even when it is one plain file. */
async function entriesOf(
  layer: Layer,
  blob: Buffer,
  unpacked: Buffer,
  limits: SourceLimits,
  meter: Meter | undefined,
): Promise<ArchiveEntry[]> {
  if (isTar(unpacked)) return readTar(unpacked, limits, meter);
  if (layer.title) return [{ path: entryPath(layer.title), type: 'file', content: blob }];
  if (layer.mediaType === EMPTY_LAYER) return [];
  throw new Error(
    `Its layer of type ${layer.mediaType} is neither a tar archive nor a named file. Publish it as one.`,
  );
}

async function flatten(
  registry: Registry,
  layers: readonly Layer[],
  limits: SourceLimits,
  signal: AbortSignal,
): Promise<Files> {
  let files: Files = new Map();
  let size = 0;
  const meter = meterOf(signal);
  for (const layer of layers) {
    const blob = await registry.blob(layer, limits.maxBytes, signal);
    const unpacked = await decompress(blob, limits.maxBytes, meter);
    size += unpacked.length;
    if (size > limits.maxBytes) throw new TooLargeError('The unpacked image', limits.maxBytes);
    files = await applyLayer(files, await entriesOf(layer, blob, unpacked, limits, meter));
    if (files.size > limits.maxFiles) throw tooManyFiles(limits);
  }
  // Hard links can multiply a file.
  const total = [...files.values()].reduce((sum, { content }) => sum + content.length, 0);
  if (total > limits.maxBytes) throw new TooLargeError('The unpacked image', limits.maxBytes);
  return files;
}

export function openOciSource(options: OciSourceOptions): Source {
  const { limits = DEFAULT_LIMITS, secrets } = options;
  let registry: Registry | undefined;
  let last: Snapshot | undefined;
  const refused = new RefusedDownload();

  const load = async (commit: string | undefined, signal: AbortSignal): Promise<Snapshot> => {
    const reference = parseImageReference(options.image);
    const version = commit === undefined ? reference.version : `sha256:${commit.replace(/^sha256:/, '')}`;
    if (commit !== undefined && !isDigest(version))
      throw new Error(`"${commit}" is not a full image digest.`);
    const from = (registry ??= new Registry(reference, options));
    const isLast = (digest?: string): boolean => digest === `sha256:${last?.commit ?? ''}`;
    if (last && isLast(isDigest(version) ? version : await from.peek(version, signal))) return last;
    const { digest, layers } = await from.image(version, signal);
    if (last && isLast(digest)) return last;
    const files = await refused.attempt(digest, signal, (paid) => flatten(from, layers, limits, paid));
    last = {
      ...(await snapshotInSlices(digest.slice('sha256:'.length), files.values())),
      image: `${reference.name}@${digest}`,
    };
    return last;
  };

  const repo = options.image.includes('://')
    ? withoutCredentials(options.image)
    : withoutCredentials(`oci://${options.image}`).slice('oci://'.length);
  const queue = new FetchQueue({ label: repo, secrets, timeoutMs: limits.timeoutMs, load });
  return {
    context: { repo },
    fetch: (fetchOptions) => queue.fetch(fetchOptions),
    close: async () => {
      await queue.close();
      registry?.close();
    },
  };
}
