import path from 'node:path';
import { shippedFile } from '../../../pkg/release/release.js';
import { run, scratchDirectory } from '../../harness/process.js';
import { withLock } from '../../harness/tools/lock.js';
import { toolCache } from '../../harness/tools/tool.js';
import { NODE_22, NODE_24 } from '../../package/runtimes.tools.js';
import { BUILDAH } from '../programs.js';

/** Each changed source adds a few untagged layers. Past this many, they all go. */
const MOST_IMAGES = 200;

/** The images and layers that are kept from run to run. */
export interface ImageStore {
  /** An environment in which `buildah` uses this store. */
  readonly env: NodeJS.ProcessEnv;
  readonly buildah: (...args: string[]) => Promise<string>;
  readonly has: (image: string) => Promise<boolean>;
}

export async function outputOf(command: string, ...args: string[]): Promise<string> {
  return (await run(command, args)).trim();
}

export async function withImageStore<T>(work: (store: ImageStore) => Promise<T>): Promise<T> {
  // The base images hold these programs, so a new version of one starts a new store.
  const versions = [await outputOf('go', 'env', 'GOVERSION'), NODE_22.version, NODE_24.version];
  const folder = path.join(toolCache(), ['images', ...versions].join('-'));
  const env = {
    ...process.env,
    PATH: [shippedFile('e2e', 'node', 'image'), process.env.PATH].join(path.delimiter),
    TMPDIR: scratchDirectory('buildah'),
    REAL_BUILDAH: await BUILDAH.path(),
    IMAGE_STORE: folder,
    GO_MODULES: await outputOf('go', 'env', 'GOMODCACHE'),
    GO_BUILDS: await outputOf('go', 'env', 'GOCACHE'),
    NPM_CACHE: await outputOf('npm', 'config', 'get', 'cache'),
  };
  const buildah = async (...args: string[]): Promise<string> => (await run('buildah', args, { env })).trim();
  const has = async (image: string): Promise<boolean> =>
    (await buildah('images', '--format={{.Name}}:{{.Tag}}'))
      .split('\n')
      .some((name) => name.endsWith(`/${image}`));
  return withLock(`${folder}.lock`, async () => {
    // A run that was killed leaves its working containers.
    await buildah('rm', '--all');
    if ((await buildah('images', '--all', '--quiet')).split('\n').length > MOST_IMAGES)
      await buildah('rmi', '--prune');
    return work({ env, buildah, has });
  });
}
