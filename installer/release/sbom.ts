// The bill of materials, in CycloneDX. It is read from the built image, so it lists what ships.
import { randomUUID } from 'node:crypto';
import { objectsAt, stringAt, type JsonObject } from '../../pkg/json/json.js';
import { parseJson } from '../../pkg/json/text.js';

/** Runs a command in the image. */
type Run = (command: string, ...args: string[]) => string;

function component(kind: string, name: string, version: string, qualifiers = ''): JsonObject {
  const encodedName = name.split('/').map(encodeURIComponent).join('/');
  const purl = `pkg:${kind}/${encodedName}@${encodeURIComponent(version)}${qualifiers}`;
  return { type: 'library', 'bom-ref': purl, name, version, purl };
}

function debianPackages(run: Run): JsonObject[] {
  const release = run('cat', '/etc/debian_version').split('.')[0] ?? '';
  const lines = run('dpkg-query', '--show', '--showformat=${Package} ${Version} ${Architecture}\\n');
  return lines.split('\n').map((line) => {
    const [name = '', version = '', architecture = ''] = line.split(' ');
    return component('deb/debian', name, version, `?arch=${architecture}&distro=debian-${release}`);
  });
}

/** Of `kustomize` and `helm`, from what `go version -m` said of them. */
function goModules(run: Run): JsonObject[] {
  const text = run('cat', '/opt/syncline/go-modules.txt');
  const compilers = [...text.matchAll(/^\S+: go(\S+)/gm)].map(([, version]) => ['stdlib', version]);
  const modules = [...text.matchAll(/^\t(?:mod|dep)\t(\S+)\t(\S+)/gm)].map((match) => match.slice(1));
  return [...compilers, ...modules].map(([name = '', version = '']) => component('golang', name, version));
}

function bundledPackages(run: Run): JsonObject[] {
  return objectsAt(parseJson(run('cat', '/opt/syncline/dist/bundled.json')), 'packages').map((entry) => {
    const license = stringAt(entry, 'license');
    return {
      ...component('npm', stringAt(entry, 'name') ?? '', stringAt(entry, 'version') ?? ''),
      licenses: license ? [{ expression: license }] : undefined,
    };
  });
}

export function billOfMaterials(image: string, version: string, run: Run): JsonObject {
  const components = [
    { ...component('generic', 'node', run('node', '--version').slice(1)), type: 'platform' },
    ...bundledPackages(run),
    ...goModules(run),
    ...debianPackages(run),
  ];
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.5',
    serialNumber: `urn:uuid:${randomUUID()}`,
    version: 1,
    metadata: { timestamp: new Date().toISOString(), component: { type: 'container', name: image, version } },
    components: [...new Map(components.map((each: JsonObject) => [each.purl, each])).values()],
  };
}
