// The pull side of the OCI distribution specification.
import { createHash } from 'node:crypto';
import { expectJson, expectSuccess, type HttpResponse } from '../../pkg/http/client.js';
import { TooLargeError, quoting } from '../../pkg/http/faults.js';
import { numberAt, objectsAt, stringAt, stringsAt, valueAt, type Json } from '../../pkg/json/json.js';
import { meterOf } from '../../pkg/memory/meter.js';
import { isDigest, type ImageReference } from './reference.js';
import { RegistrySession, type RegistryAccess } from './registry-session.js';

export interface Layer {
  readonly digest: string;
  readonly size: number;
  readonly mediaType: string;
  /** The name of the file that it was pushed from. */
  readonly title?: string;
}

export interface Image {
  /** Of what the tag names, which may be an index. */
  readonly digest: string;
  readonly layers: readonly Layer[];
}

const ACCEPT = [
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
].join(', ');
const MANIFEST_BYTES = 4 * 2 ** 20;
const DEEPEST_INDEX = 4;
const MOST_TAG_PAGES = 1000;

export function digestOf(bytes: Uint8Array): string {
  return `sha256:${createHash('sha256').update(bytes).digest('hex')}`;
}

export function checkDigest(bytes: Uint8Array, expected: string): void {
  if (digestOf(bytes) === expected) return;
  throw new Error(
    `What was downloaded does not have the digest ${expected}. Publish it again, and check any proxy.`,
  );
}

function digestIn(descriptor: Json | undefined): string {
  const digest = stringAt(descriptor, 'digest') ?? '';
  if (isDigest(digest)) return digest;
  throw new Error('Its manifest lacks a SHA-256 digest. Publish the image again.');
}

/** Configuration is the same on every platform, so the choice need only be steady. Attestations are no content. */
function chooseFromIndex(index: Json): string {
  const platformOf = (entry: Json): string =>
    `${stringAt(entry, 'platform', 'os') ?? ''}/${stringAt(entry, 'platform', 'architecture') ?? ''}`;
  const entries = objectsAt(index, 'manifests').filter((entry) => platformOf(entry) !== 'unknown/unknown');
  return digestIn(entries.find((entry) => platformOf(entry) === 'linux/amd64') ?? entries[0]);
}

function layersIn(manifest: Json): Layer[] {
  if (!Array.isArray(valueAt(manifest, 'layers'))) {
    throw new Error('Its manifest lists no layers. Publish it as an OCI or Docker schema 2 image.');
  }
  return objectsAt(manifest, 'layers').map((layer) => ({
    digest: digestIn(layer),
    size: Math.max(numberAt(layer, 'size') ?? 0, 0),
    mediaType: stringAt(layer, 'mediaType') ?? '',
    title: stringAt(layer, 'annotations', 'org.opencontainers.image.title'),
  }));
}

/** One repository of a registry. All that it returns is checked against its digest. */
export class Registry {
  private readonly session: RegistrySession;

  constructor(image: ImageReference, access: RegistryAccess) {
    this.session = new RegistrySession(image, access);
  }

  /** What a tag names now, if the registry will say. Unlike a pull, this counts against no quota. */
  async peek(tag: string, signal: AbortSignal): Promise<string | undefined> {
    const request = { method: 'HEAD', headers: { accept: ACCEPT }, signal } as const;
    const { status, headers } = await this.session.send(`manifests/${tag}`, request);
    return status === 200 ? headers['docker-content-digest']?.toString() : undefined;
  }

  async image(version: string, signal: AbortSignal): Promise<Image> {
    const top = await this.manifest(version, signal);
    let manifest = expectJson(top);
    for (let depth = 0; depth < DEEPEST_INDEX && valueAt(manifest, 'manifests'); depth++) {
      manifest = expectJson(await this.manifest(chooseFromIndex(manifest), signal));
    }
    return { digest: digestOf(top.body), layers: layersIn(manifest) };
  }

  async blob({ digest, size }: Layer, maxBytes: number, signal: AbortSignal): Promise<Buffer> {
    if (size > maxBytes) throw new TooLargeError('The image', maxBytes);
    meterOf(signal)?.expect(size);
    const { body } = expectSuccess(await this.session.send(`blobs/${digest}`, { maxBytes, signal }));
    checkDigest(body, digest);
    return body;
  }

  async tags(signal: AbortSignal): Promise<string[]> {
    const pages: string[][] = [];
    for (let next: string | undefined = 'tags/list'; next && pages.length < MOST_TAG_PAGES;) {
      const response = await this.session.send(next, { maxBytes: MANIFEST_BYTES, signal });
      pages.push(stringsAt(expectJson(response), 'tags'));
      next = /<([^>]+)>;\s*rel="?next/.exec(String(response.headers.link))?.[1];
    }
    return pages.flat();
  }

  close(): void {
    this.session.close();
  }

  private async manifest(version: string, signal: AbortSignal): Promise<HttpResponse> {
    const request = { headers: { accept: ACCEPT }, maxBytes: MANIFEST_BYTES, signal };
    const response = await this.session.send(`manifests/${version}`, request);
    if (response.status === 404) {
      throw new Error(
        `The registry has no ${version} of that name (HTTP 404). Check both, or push it.${quoting(response.words)}`,
      );
    }
    expectSuccess(response);
    if (isDigest(version)) checkDigest(response.body, version);
    return response;
  }
}
