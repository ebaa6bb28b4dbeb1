import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { runNomos } from '../harness/nomos.js';
import { scratchDirectory, type ProcessResult } from '../harness/process.js';

export const OFFLINE = ['--no-api-server-check', '--source-format=unstructured'];

/** A directory of files that `nomos` runs in. */
export class Workspace {
  readonly root = scratchDirectory('source');

  constructor(
    files: Readonly<Record<string, string>> = {},
    private readonly env: NodeJS.ProcessEnv = {},
  ) {
    this.write(files);
  }

  write(files: Readonly<Record<string, string>>): void {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(path.dirname(path.join(this.root, name)), { recursive: true });
      writeFileSync(path.join(this.root, name), content);
    }
  }

  read(name: string): string {
    return readFileSync(path.join(this.root, name), 'utf8');
  }

  list(dir = '.'): string[] {
    const names = readdirSync(path.join(this.root, dir), { recursive: true, encoding: 'utf8' });
    return names.filter((name) => statSync(path.join(this.root, dir, name)).isFile()).sort();
  }

  nomos(...args: string[]): Promise<ProcessResult> {
    return runNomos(args, { cwd: this.root, env: { KUBECONFIG: '/dev/null', ...this.env } });
  }
}
