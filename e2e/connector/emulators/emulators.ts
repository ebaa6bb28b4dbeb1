import { existsSync } from 'node:fs';
import path from 'node:path';
import { objectAt, type Json, type JsonObject } from '../../../pkg/json/json.js';
import { eventually } from '../../harness/eventually.js';
import { freePort, LOOPBACK } from '../../harness/ports.js';
import { Child, scratchDirectory } from '../../harness/process.js';

const SDK_ROOT = process.env.CLOUDSDK_ROOT_DIR ?? '/usr/lib/google-cloud-sdk';

const PROGRAMS = {
  pubsub: 'platform/pubsub-emulator/bin/cloud-pubsub-emulator',
  spanner: 'bin/cloud_spanner_emulator/gateway_main',
};

export interface Emulator {
  readonly host: string;
  /** The body of a successful GET below `/v1/`, or else its status. */
  readonly get: (name: string) => Promise<JsonObject | number | undefined>;
  readonly stop: () => Promise<unknown>;
}

export function requireEmulators(): void {
  const missing = Object.entries(PROGRAMS).filter(([, program]) => !existsSync(path.join(SDK_ROOT, program)));
  if (missing.length === 0) return;
  const packages = missing.map(([name]) => `google-cloud-cli-${name}-emulator`).join(' and ');
  throw new Error(
    `Google's emulators are not installed in ${SDK_ROOT}. Install ${packages}, or set CLOUDSDK_ROOT_DIR.`,
  );
}

/** Runs the emulator's own program, on loopback. Neither needs gcloud or credentials. */
export async function startEmulator(name: keyof typeof PROGRAMS): Promise<Emulator> {
  const port = await freePort();
  const args =
    name === 'pubsub'
      ? [`--host=${LOOPBACK}`, `--port=${port}`]
      : [`--hostname=${LOOPBACK}`, `--http_port=${port}`, `--grpc_port=${await freePort()}`];
  const env = { PATH: process.env.PATH, JAVA_HOME: process.env.JAVA_HOME, HOME: scratchDirectory(name) };
  const child = new Child(path.join(SDK_ROOT, PROGRAMS[name]), args, { env });
  const host = `${LOOPBACK}:${port}`;
  const get: Emulator['get'] = async (resource) => {
    const response = await fetch(`http://${host}/v1/${resource}`);
    return response.ok ? objectAt((await response.json()) as Json) : response.status;
  };
  const probe = async (): Promise<void> => {
    const answer = await get(`projects/probe/${name === 'pubsub' ? 'topics' : 'instances'}`).catch(() => 0);
    if (typeof answer === 'number') throw new Error(`The ${name} emulator did not start:\n${child.stderr}`);
  };
  await eventually(probe, { timeoutMs: 170_000, giveUpIf: () => !child.running });
  return { host, get, stop: () => child.stop('SIGKILL') };
}
