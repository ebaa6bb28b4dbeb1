import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';

/** A program that builds images. It logs in to registries as its user has set it up to. */
export interface Builder {
  build(context: string, image: string): void;
  /** Runs a command in the image, and gives its output. */
  run(image: string, command: string, ...args: string[]): string;
  /** Gives the digest under which the registry has the image. */
  push(image: string): string;
}

export interface BuilderOptions {
  readonly plainHttp: boolean;
  readonly scratch: string;
}

/** Progress goes to stderr, so that a release prints only its result. */
function show(program: string, ...args: string[]): void {
  execFileSync(program, args, { stdio: ['ignore', process.stderr, 'inherit'] });
}

function read(program: string, ...args: string[]): string {
  return execFileSync(program, args, { stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' }).trim();
}

function digestIn(text: string): string {
  const digest = /sha256:[0-9a-f]{64}/.exec(text)?.[0];
  if (!digest) throw new Error(`The image was pushed, but its digest is not in: ${text}`);
  return digest;
}

/** Its daemon decides which registries are reached over plain HTTP. */
function docker(): Builder {
  return {
    build: (context, image) => show('docker', 'build', `--tag=${image}`, context),
    run: (image, command, ...args) =>
      read('docker', 'run', '--rm', '--network=none', `--entrypoint=${command}`, image, ...args),
    push: (image) => digestIn(read('docker', 'push', image).split('\n').at(-1) ?? ''),
  };
}

function buildah({ plainHttp, scratch }: BuilderOptions): Builder {
  return {
    build: (context, image) => show('buildah', 'build', '--layers', `--tag=${image}`, context),
    run: (image, ...command) => {
      const container = read('buildah', 'from', '--pull-never', image);
      try {
        return read('buildah', 'run', container, '--', ...command);
      } finally {
        read('buildah', 'rm', container);
      }
    },
    push: (image) => {
      const file = path.join(scratch, 'digest');
      show('buildah', 'push', ...(plainHttp ? ['--tls-verify=false'] : []), `--digestfile=${file}`, image);
      return digestIn(readFileSync(file, 'utf8'));
    },
  };
}

export const BUILDERS = { docker, buildah } as const;
export type BuilderName = keyof typeof BUILDERS;

/** The first that works here. A Docker client may have no daemon. */
export function findBuilder(): BuilderName {
  const names = Object.keys(BUILDERS) as BuilderName[];
  const found = names.find((name) => spawnSync(name, ['info'], { stdio: 'ignore' }).status === 0);
  if (!found)
    throw new Error('Neither `docker info` nor `buildah info` works. Start Docker, or install Buildah.');
  return found;
}
