import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { scratchDirectory } from '../harness/process.js';
import { findProgram } from '../harness/tools/tool.js';

export function programPath(name: string): string {
  const file = findProgram(name);
  if (!file) throw new Error(`${name} is not on PATH.`);
  return file;
}

/** A PATH with these of the machine's programs, and no others. */
export function pathWithOnly(...names: string[]): string {
  const directory = scratchDirectory('bin');
  for (const name of names) symlinkSync(programPath(name), path.join(directory, name));
  return directory;
}
