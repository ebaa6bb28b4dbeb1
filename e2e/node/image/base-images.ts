// Stand-ins for the Dockerfile's base images, since no test may depend on an image registry. They hold this
// machine's authorities and mirrors, so an image that is built on them must never be published.
import { existsSync, realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { run, scratchDirectory } from '../../harness/process.js';
import { withProgress, type Tool } from '../../harness/tools/tool.js';
import { NODE_22, NODE_24 } from '../../package/runtimes.tools.js';
import { BUSYBOX, MMDEBSTRAP } from '../programs.js';
import { outputOf, type ImageStore } from './store.js';

const DEBIAN = 'debian:bookworm-slim';
/** Busybox, asleep: the sandbox of every pod, and a workload for tests. */
export const BUSYBOX_IMAGE = 'busybox:1';

const AUTHORITIES = process.env.SSL_CERT_FILE ?? '/etc/ssl/certs/ca-certificates.crt';
const APT_SOURCES = '/etc/apt/sources.list.d/debian.sources';
const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

interface Recipe {
  readonly from: string;
  /** This machine's files, by their paths in the image. A tar archive is unpacked there. */
  readonly files: Readonly<Record<string, string>>;
  readonly command?: readonly string[];
  /** Flags of `buildah config`. */
  readonly config?: readonly string[];
}

/** As in the real slim image, there are no manuals and no authorities. */
async function debian(): Promise<Recipe> {
  const archive = path.join(scratchDirectory('debian'), 'root.tar');
  const leftOut = ['doc', 'man', 'info', 'locale'].map(
    (name) => `--dpkgopt=path-exclude=/usr/share/${name}/*`,
  );
  const sources = existsSync(APT_SOURCES) ? [APT_SOURCES] : [];
  const command = [await MMDEBSTRAP.path(), '--quiet', '--variant=minbase', ...leftOut];
  await run('unshare', ['--mount', ...command, 'bookworm', archive, ...sources]);
  return { from: 'scratch', files: { '/': archive }, config: [`--env=PATH=${SYSTEM_PATH}`] };
}

async function golang(): Promise<Recipe> {
  const proxy = await outputOf('go', 'env', 'GOPROXY');
  const env = [
    `PATH=/usr/local/go/bin:${SYSTEM_PATH}`,
    'GOPATH=/go',
    'GOTOOLCHAIN=local',
    `GOPROXY=${proxy}`,
  ];
  return {
    from: DEBIAN,
    files: {
      '/usr/local/go': realpathSync(await outputOf('go', 'env', 'GOROOT')),
      '/etc/ssl/certs/ca-certificates.crt': AUTHORITIES,
    },
    config: env.map((setting) => `--env=${setting}`),
  };
}

async function node(runtime: Tool): Promise<Recipe> {
  const npm = path.join(realpathSync(await outputOf('sh', '-c', 'command -v npm')), '..', '..');
  const npmrc = path.join(scratchDirectory('npm'), 'npmrc');
  const registry = await outputOf('npm', 'config', 'get', 'registry');
  writeFileSync(npmrc, `registry=${registry}\ncafile=/usr/local/etc/authorities.crt\n`);
  return {
    from: DEBIAN,
    files: {
      '/usr/local/bin/node': await runtime.path(),
      '/usr/local/lib/node_modules/npm': npm,
      '/usr/local/etc/npmrc': npmrc,
      '/usr/local/etc/authorities.crt': AUTHORITIES,
    },
    command: ['ln', '-s', '../lib/node_modules/npm/bin/npm-cli.js', '/usr/local/bin/npm'],
  };
}

async function busybox(): Promise<Recipe> {
  return {
    from: 'scratch',
    files: { '/bin/busybox': await BUSYBOX.path() },
    command: ['/bin/busybox', '--install', '-s', '/bin'],
    config: ['--user=65535:65535', '--env=PATH=/bin', '--entrypoint=["/bin/sleep", "inf"]', '--cmd='],
  };
}

const RECIPES: Readonly<Record<string, () => Promise<Recipe>>> = {
  [DEBIAN]: debian,
  'golang:1.26-bookworm': golang,
  'node:24-bookworm-slim': () => node(NODE_24),
  // For the image of version 1.
  'node:22-bookworm-slim': () => node(NODE_22),
  [BUSYBOX_IMAGE]: busybox,
};

async function make({ buildah }: ImageStore, image: string, recipe: Recipe): Promise<void> {
  const container = await buildah('from', '--pull-never', recipe.from);
  for (const [target, source] of Object.entries(recipe.files))
    await buildah('add', container, source, target);
  if (recipe.command) await buildah('run', container, '--', ...recipe.command);
  if (recipe.config) await buildah('config', ...recipe.config, container);
  await buildah('commit', '--quiet', '--rm', container, image);
}

export async function provideBaseImages(store: ImageStore): Promise<void> {
  for (const [image, recipe] of Object.entries(RECIPES)) {
    if (await store.has(image)) continue;
    const title = `Making a stand-in for ${image}, once for this machine`;
    await withProgress(title, async () => make(store, image, await recipe()));
  }
}
