export interface ImageReference {
  /** As written, without a tag or a digest. */
  readonly name: string;
  /** With any port. */
  readonly host: string;
  readonly repository: string;
  /** A tag, or a digest such as `sha256:...`. */
  readonly version: string;
}

const PARTS = /^(?:oci:\/\/)?(.+?)(?::(\w[\w.-]{0,127}))?(?:@(sha256:[0-9a-f]{64}))?$/;
const REPOSITORY = /^[a-z0-9][a-z0-9._-]*(\/[a-z0-9][a-z0-9._-]*)*$/;
const HOST = /^([a-z0-9.-]+|\[[0-9a-f:]+\])(:\d{1,5})?$/i;
const DOCKER_HUB = 'registry-1.docker.io';

export const isDigest = (version: string): boolean => /^sha256:[0-9a-f]{64}$/.test(version);

export function parseImageReference(image: string): ImageReference {
  const [, name = '', tag = 'latest', digest] = PARTS.exec(image) ?? [];
  const [first = '', ...rest] = name.split('/');
  const hasHost = rest.length > 0 && /[.:]|^localhost$/.test(first);
  const host = !hasHost || /^(index\.)?docker\.io$/.test(first) ? DOCKER_HUB : first;
  const path = hasHost ? rest.join('/') : name;
  if (!HOST.test(host) || !REPOSITORY.test(path)) {
    throw new Error(
      'It is not the name of an image. Write host/name, host/name:tag or host/name@sha256:digest.',
    );
  }
  const repository = host === DOCKER_HUB && !path.includes('/') ? `library/${path}` : path;
  return { name, host, repository, version: digest ?? tag };
}
