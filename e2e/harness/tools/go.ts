import path from 'node:path';
import { Child } from '../process.js';
import { cachedTool, findProgram, withProgress, type Tool } from './tool.js';

export interface GoProgram {
  readonly name: string;
  /** Its import path, such as `helm.sh/helm/v3/cmd/helm`. */
  readonly package: string;
  readonly version: string;
  /** The variables to set with the linker's `-X`, as its own release build does. */
  readonly stamps?: readonly string[];
}

export function findGo(): string | undefined {
  return findProgram('go');
}

/** Runs a `go` command that was given `-v`, and shows how far it has come. */
export async function compile(
  title: string,
  args: string[],
  cwd: string,
  env?: NodeJS.ProcessEnv,
): Promise<void> {
  const program = findGo();
  if (!program) throw new Error('it is built with Go, and `go` is not on PATH. See https://go.dev/dl.');
  const go = new Child(program, args, {
    cwd,
    env: { ...process.env, CGO_ENABLED: '0', GOWORK: 'off', ...env },
  });
  const lines = (): string[] => go.stderr.trimEnd().split('\n');
  const finish = async (): Promise<void> => {
    if ((await go.exited).code !== 0)
      throw new Error(`the Go build failed:\n${lines().slice(-20).join('\n')}`);
  };
  await withProgress(title, finish, () => `(step ${lines().length}: ${lines().at(-1) ?? ''})`);
}

/** A program that `go install` builds at a pinned version. */
export function goTool(program: GoProgram): Tool & GoProgram {
  const { name, package: importPath, version, stamps = [] } = program;
  const tool = cachedTool(name, stamps.length > 0 ? `${version}-stamped` : version, (file) => {
    const folder = path.dirname(file);
    // With -trimpath, as for the control plane, the two share compiled packages.
    const ldflags = ['-s -w', ...stamps.map((stamp) => `-X ${stamp}`)].join(' ');
    const args = ['install', '-v', '-trimpath', `-ldflags=${ldflags}`, `${importPath}@${version}`];
    return compile(`Building ${name} ${version} with Go, once for this machine`, args, folder, {
      GOBIN: folder,
    });
  });
  return { ...program, ...tool };
}
