import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { shippedFile } from '../../../pkg/release/release.js';
import { downloadVerified } from '../tools/download.js';
import { compile, findGo } from '../tools/go.js';
import { cachedTool, isExecutable, withProgress, type Tool } from '../tools/tool.js';

/** Where the two projects publish their releases. */
export interface ReleaseSites {
  readonly kubernetes: string;
  readonly etcd: string;
}

interface Program {
  readonly name: string;
  readonly package: string;
  readonly version: string;
  readonly download: (file: string) => Promise<void>;
}

const OFFICIAL_SITES: ReleaseSites = {
  kubernetes: 'https://dl.k8s.io/release',
  etcd: 'https://github.com/etcd-io/etcd/releases/download',
};
const GO_MODULE = shippedFile('e2e', 'harness', 'control-plane');
const ARCHITECTURE = process.arch === 'x64' ? 'amd64' : process.arch;

function pinnedVersion(module: string): string {
  const lines = readFileSync(path.join(GO_MODULE, 'go.mod'), 'utf8').split('\n');
  const version = lines
    .map((line) => line.trim().split(' '))
    .find(([name, pin]) => name === module && pin)?.[1];
  if (!version) throw new Error(`go.mod does not pin ${module}`);
  return version;
}

const KUBERNETES_VERSION = pinnedVersion('k8s.io/kubernetes');

/** Unstamped, the server calls itself v0.0.0, which helm and kubectl reject. */
function linkerFlags(): string {
  const [major = '', minor = ''] = KUBERNETES_VERSION.slice(1).split('.');
  const values = [`gitVersion=${KUBERNETES_VERSION}`, `gitMajor=${major}`, `gitMinor=${minor}`];
  const stamps = ['k8s.io/component-base/version', 'k8s.io/client-go/pkg/version'].flatMap((owner) =>
    values.map((value) => `-X ${owner}.${value}`),
  );
  return `-ldflags=-s -w ${stamps.join(' ')}`;
}

async function make({ name, package: importPath, version, download }: Program, file: string): Promise<void> {
  if (findGo()) {
    const title = `Building ${name} ${version} with Go, once (the control plane takes about 8 minutes on 2 cores)`;
    await compile(title, ['build', '-v', '-trimpath', linkerFlags(), '-o', file, importPath], GO_MODULE);
  } else if (process.platform === 'linux') {
    await withProgress(`Downloading ${name} ${version}, since there is no Go to build it with`, () =>
      download(file),
    );
  } else {
    throw new Error('the control plane is released for Linux only. Install Go, or set KUBEBUILDER_ASSETS.');
  }
}

/** From `KUBEBUILDER_ASSETS`, else the cache, else a build, else the official release. */
function programTool(program: Program): Tool {
  const { name, version } = program;
  const cached = cachedTool(name, version, (file) => make(program, file));
  return {
    name,
    path: () => {
      const assets = process.env.KUBEBUILDER_ASSETS;
      // The assets that setup-envtest downloads have no kube-controller-manager.
      const given = assets && path.resolve(assets, name);
      return given && isExecutable(given) ? Promise.resolve(given) : cached.path();
    },
  };
}

export function kubernetesProgram(name: string, sites = OFFICIAL_SITES): Tool {
  const url = `${sites.kubernetes}/${KUBERNETES_VERSION}/bin/linux/${ARCHITECTURE}/${name}`;
  return programTool({
    name,
    package: `k8s.io/kubernetes/cmd/${name}`,
    version: KUBERNETES_VERSION,
    download: async (file) =>
      writeFileSync(file, await downloadVerified(url, `${url}.sha256`), { mode: 0o755 }),
  });
}

export function etcdProgram(sites = OFFICIAL_SITES): Tool {
  const module = 'go.etcd.io/etcd/server/v3';
  const version = pinnedVersion(module);
  const release = `${sites.etcd}/${version}`;
  const archive = `etcd-${version}-linux-${ARCHITECTURE}`;
  const download = async (file: string): Promise<void> => {
    const cwd = path.dirname(file);
    const content = await downloadVerified(`${release}/${archive}.tar.gz`, `${release}/SHA256SUMS`);
    writeFileSync(path.join(cwd, 'release.tar.gz'), content);
    const { extract } = await import('tar');
    await extract({ file: path.join(cwd, 'release.tar.gz'), cwd, strip: 1, strict: true }, [
      `${archive}/etcd`,
    ]);
  };
  return programTool({ name: 'etcd', package: module, version, download });
}
