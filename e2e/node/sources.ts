// Sources that a pod reaches with credentials.
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { gitSync } from '../harness/controller.js';
import type { TestRepo } from '../harness/git-repo.js';
import { secret } from '../harness/objects.js';
import { makeSshKey, startSshServer } from '../harness/ssh-server.js';
import { NODE_ADDRESS, exposeToPods } from './sandbox/network.js';

/** A RootSync that fetches `repo` over SSH from a known host. Its Secret is applied. */
export async function sshSync(cluster: ControlPlane, name: string, repo: TestRepo): Promise<KubeObject> {
  const [server, key] = [await startSshServer(), await makeSshKey()];
  server.authorize(key.publicKey);
  const knownHosts = `[${NODE_ADDRESS}]:${server.port} ${server.hostKeys.ed25519.publicKey}`;
  await cluster.apply(
    secret(`${SYSTEM_NAMESPACE}/${name}`, { stringData: { ssh: key.privateKey, known_hosts: knownHosts } }),
  );
  return gitSync(name, await exposeToPods(server.urlOf(repo)), {
    auth: 'ssh',
    secretRef: { name },
    period: '2s',
  });
}

/** The files of a kustomization that makes the ConfigMap `default/NAME`. */
export function kustomization(name: string, value: string): Record<string, string> {
  const generator = { name, literals: [`value=${value}`], options: { disableNameSuffixHash: true } };
  return { 'kustomization.yaml': JSON.stringify({ namespace: 'default', configMapGenerator: [generator] }) };
}
