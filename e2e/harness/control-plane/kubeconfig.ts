import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchDirectory } from '../process.js';
import type { Endpoint } from './api.js';

/** Writes a self-contained kubeconfig with these contexts, the first being current, and gives its path. */
export function writeKubeconfig(contexts: Readonly<Record<string, Endpoint>>): string {
  const entries = Object.entries(contexts);
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': entries[0]?.[0],
    contexts: entries.map(([name]) => ({ name, context: { cluster: name, user: name } })),
    users: entries.map(([name, { token }]) => ({ name, user: { token } })),
    clusters: entries.map(([name, { server, ca }]) => ({
      name,
      cluster: { server, 'certificate-authority-data': Buffer.from(ca).toString('base64') },
    })),
  };
  const file = path.join(scratchDirectory('kube'), 'kubeconfig');
  writeFileSync(file, JSON.stringify(config, null, 2), { mode: 0o600 });
  return file;
}
