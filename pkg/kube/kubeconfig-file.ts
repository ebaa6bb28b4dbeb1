// One kubeconfig file as plain JSON.
import { readFileSync } from 'node:fs';
import { access, chown, constants, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { KnvError, codeOf, messageOf } from '../errors/knv-error.js';
import { isJsonObject, objectAt, objectsAt, type JsonObject } from '../json/json.js';
import { sleep } from '../time/wait.js';
import { dumpYaml } from '../yaml/dump.js';
import { decodeText } from '../yaml/encoding.js';
import { TextFault } from '../yaml/fault.js';
import { loadYaml } from '../yaml/load.js';
import { contentStart, splitDocuments } from '../yaml/split.js';

const LOCK_ATTEMPTS = 20;
const LOCK_PAUSE_MS = 100;

/** As kubectl reads it: in Kubernetes' YAML, and only the first document. */
export function readKubeconfigFile(file: string): JsonObject {
  let firstLine = 1;
  try {
    const first = [...splitDocuments(decodeText(readFileSync(file)))].find(({ text }) => contentStart(text));
    firstLine = first?.line ?? 1;
    const value = (first && loadYaml(first.text).value) ?? {};
    if (isJsonObject(value)) return value;
    throw new Error('It is not a map of clusters, users and contexts.');
  } catch (error) {
    const line = error instanceof TextFault && error.position && firstLine + error.position.line - 1;
    throw new KnvError(
      2002,
      `The kubeconfig ${file} cannot be read: ${line ? `line ${line}: ` : ''}${messageOf(error)}`,
    );
  }
}

/** The fields of the `cluster` or `user` of that name. */
export function entryOf(config: JsonObject, kind: 'cluster' | 'user', name: string): JsonObject | undefined {
  return objectAt(
    objectsAt(config, `${kind}s`).find((entry) => entry.name === name),
    kind,
  );
}

async function lock(lockFile: string): Promise<void> {
  for (let attempts = 1; ; attempts++) {
    try {
      await (await open(lockFile, 'wx')).close();
      return;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST' || attempts === LOCK_ATTEMPTS) throw error;
      await sleep(LOCK_PAUSE_MS);
    }
  }
}

/** Under the lock that kubectl takes. A crash leaves the old file or the new, never half of one. */
export async function editKubeconfigFile(file: string, edit: (config: JsonObject) => void): Promise<void> {
  const target = await realpath(file);
  await access(target, constants.W_OK);
  const [lockFile, draft] = [`${file}.lock`, `${target}.${process.pid}.tmp`];
  await lock(lockFile);
  try {
    const config = readKubeconfigFile(target);
    edit(config);
    const { mode, uid, gid } = await stat(target);
    await writeFile(draft, dumpYaml(config), { mode, flush: true });
    // Under sudo the file must stay its owner's.
    if (process.getuid?.() === 0) await chown(draft, uid, gid);
    await rename(draft, target);
  } finally {
    await Promise.all([draft, lockFile].map((name) => rm(name, { force: true })));
  }
}
