// Makes a release as its user would, into a registry on loopback, beside the other images that the tests pull.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { shippedFile } from '../../../pkg/release/release.js';
import { run, scratchDirectory } from '../../harness/process.js';
import { REGISTRY_LOGIN, startRegistry, type RegistryPlace } from '../../harness/registry.js';
import { checkOutRelease } from '../../harness/released.js';
import { withProgress } from '../../harness/tools/tool.js';
import { BUSYBOX_IMAGE, provideBaseImages } from './base-images.js';
import { withImageStore, type ImageStore } from './store.js';

const VERSION_1_IMAGE = 'syncline:version-1';

export interface Published {
  /** The registry has stopped. Each node starts it again, in its own network. */
  readonly registry: RegistryPlace;
  /** The directory that `npm run release` wrote. */
  readonly release: string;
  readonly images: { readonly released: string; readonly version1: string; readonly busybox: string };
}

async function provideVersion1({ has, buildah }: ImageStore): Promise<void> {
  if (await has(VERSION_1_IMAGE)) return;
  await withProgress('Building the image of version 1, once for this machine', async () =>
    buildah('build', '--layers', `--tag=${VERSION_1_IMAGE}`, await checkOutRelease(1)),
  );
}

function loginFile(host: string): string {
  const file = path.join(scratchDirectory('login'), 'auth.json');
  const auth = btoa(`${REGISTRY_LOGIN.username}:${REGISTRY_LOGIN.password}`);
  writeFileSync(file, JSON.stringify({ auths: { [host]: { auth } } }));
  return file;
}

export function publish(): Promise<Published> {
  return withImageStore(async (store) => {
    await provideBaseImages(store);
    await provideVersion1(store);
    const { host, storage, stop } = await startRegistry('basic');
    const env = { ...store.env, REGISTRY_AUTH_FILE: loginFile(host) };
    const release = scratchDirectory('release');
    const flags = [`--registry=${host}/platform`, `--out=${release}`, '--builder=buildah', '--plain-http'];
    const images = {
      released: '',
      version1: `${host}/${VERSION_1_IMAGE}`,
      busybox: `${host}/${BUSYBOX_IMAGE}`,
    };
    await withProgress('Making a release', async () => {
      const output = await run('npm', ['run', '--silent', 'release', '--', ...flags], {
        cwd: shippedFile(),
        env,
      });
      images.released = output.split('\n')[0] ?? '';
      await store.buildah('rmi', images.released.split('@')[0] ?? '');
      for (const image of [VERSION_1_IMAGE, BUSYBOX_IMAGE])
        await run('buildah', ['push', '--tls-verify=false', image, `${host}/${image}`], { env });
    }).finally(stop);
    return { registry: { host, storage }, release, images };
  });
}
