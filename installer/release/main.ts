// npm run release: builds and pushes the image, and writes the files that install it.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { releaseVersion, shippedFile } from '../../pkg/release/release.js';
import { BUILDERS, findBuilder, type BuilderName } from './builder.js';
import { writeChecksums, writeInstallers } from './files.js';
import { billOfMaterials } from './sbom.js';

interface Flags {
  readonly registry: string;
  readonly out: string;
  readonly builder?: BuilderName;
  readonly plainHttp?: boolean;
}

function toRegistry(text: string): string {
  const [host = '', ...names] = text.replace(/\/$/, '').split('/');
  // Without a dot or a port, builders take the host for an account on Docker Hub.
  const isHost = /^[a-z0-9][a-z0-9.-]*(:\d+)?$/i.test(host) && /[.:]|^localhost$/.test(host);
  if (!isHost || !names.every((name) => /^[a-z0-9]+([._-]+[a-z0-9]+)*$/.test(name)))
    throw new InvalidArgumentError(
      'Give HOST/PATH in lower case with no scheme or tag, such as registry.example/platform.',
    );
  return [host, ...names].join('/');
}

function release({ registry, out, builder: builderName, plainHttp = false }: Flags, scratch: string): void {
  if (existsSync(out) && readdirSync(out).length > 0)
    throw new Error(`${out} is not empty. Remove it, or name another directory with --out.`);
  const builder = BUILDERS[builderName ?? findBuilder()]({ plainHttp, scratch });
  mkdirSync(out, { recursive: true });
  const tagged = `${registry}/syncline:${releaseVersion()}`;
  builder.build(shippedFile(), tagged);
  const image = `${tagged}@${builder.push(tagged)}`;

  const sbom = billOfMaterials(image, releaseVersion(), (...command) => builder.run(tagged, ...command));
  writeFileSync(path.join(out, 'sbom.cdx.json'), JSON.stringify(sbom, null, 2));
  writeInstallers(out, image, scratch);
  writeChecksums(out);
  process.stdout.write([image, ...readdirSync(out).map((name) => path.join(out, name)), ''].join('\n'));
}

const flags = new Command('npm run release --')
  .requiredOption('--registry <host/path>', 'push the image there, as HOST/PATH/syncline:VERSION', toRegistry)
  .option('--out <directory>', 'write the files there', 'release')
  .addOption(new Option('--builder <name>', 'default: the first that works').choices(Object.keys(BUILDERS)))
  .option('--plain-http', 'let Buildah push to a registry with no TLS')
  .parse()
  .opts<Flags>();
const scratch = mkdtempSync(path.join(tmpdir(), 'syncline-release-'));
try {
  release({ ...flags, out: path.resolve(flags.out) }, scratch);
} catch (error) {
  process.stderr.write(`No release was made. ${messageOf(error)}\n`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
