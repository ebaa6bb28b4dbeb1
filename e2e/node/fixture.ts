import { beforeAll } from '@jest/globals';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import type { ControlPlane } from '../harness/control-plane/control-plane.js';
import { eventually } from '../harness/eventually.js';
import { startGitServer, type TestRepo } from '../harness/git-server.js';
import { useControlPlane } from '../harness/jest.js';
import { runNomos, type NomosOptions } from '../harness/nomos.js';
import { startRegistry } from '../harness/registry.js';
import type { Published } from './image/publish.js';
import { startNodePrograms } from './node-programs.js';
import { NODE_ADDRESS, SERVICE_RANGE, checkInSandbox, exposeToPods, forPods } from './sandbox/network.js';

export const CONTROLLER = 'deployment/syncline-controller';

export interface TestNode extends Published {
  readonly cluster: ControlPlane;
  /** Runs `nomos` against the cluster and gives its output. Throws unless it exits 0. */
  readonly nomos: (args: string[], options?: NomosOptions) => Promise<string>;
  /** Runs kubectl in Syncline's namespace. */
  readonly kubectl: (...args: string[]) => Promise<string>;
  readonly controllerPods: () => Promise<KubeObject[]>;
  /** Waits until the controller's pods are all of its present template, and ready. */
  readonly rolledOut: () => Promise<void>;
  /** On a plain HTTP server. Its `url` is the one for pods. */
  readonly createRepo: () => Promise<TestRepo>;
  readonly live: (declared: KubeObject) => Promise<KubeObject | undefined>;
}

/** A cluster of one node for the tests of a file, which can pull what `npm run test:node` has published. */
export function useNode(emulatedVersion?: string): TestNode {
  checkInSandbox();
  const versionFlags = emulatedVersion ? [`--emulated-version=${emulatedVersion}`] : [];
  const published = JSON.parse(process.env.SYNCLINE_TEST_NODE ?? '') as Published;
  const cluster = useControlPlane({
    address: NODE_ADDRESS,
    controllers: ['*'],
    apiServerFlags: [
      `--bind-address=${NODE_ADDRESS}`,
      `--advertise-address=${NODE_ADDRESS}`,
      `--service-cluster-ip-range=${SERVICE_RANGE}`,
      '--endpoint-reconciler-type=lease',
      '--kubelet-preferred-address-types=InternalIP',
      ...versionFlags,
    ],
    controllerManagerFlags: versionFlags,
  });
  const git = startGitServer();
  beforeAll(async () => {
    await startRegistry('basic', undefined, published.registry);
    await exposeToPods((await git).url);
    const programs = [...(await startNodePrograms(cluster.systemKubeconfig, published, versionFlags))];
    const isReady = (): Promise<string> =>
      cluster.kubectl(['wait', '--for=condition=Ready', '--timeout=2s', 'node/node']);
    await eventually(isReady, { giveUpIf: () => programs.some(([, { running }]) => !running) }).catch(
      (error: unknown) => {
        const logs = programs.map(([name, { stderr }]) => `--- ${name}\n${stderr.slice(-2000)}`);
        throw new Error([`The node did not come up: ${messageOf(error)}`, ...logs].join('\n'));
      },
    );
  });

  const kubectl: TestNode['kubectl'] = (...args) =>
    cluster.kubectl([`--namespace=${SYSTEM_NAMESPACE}`, ...args]);
  const controllerPods: TestNode['controllerPods'] = () => cluster.listObjects('v1', 'Pod', SYSTEM_NAMESPACE);
  return {
    ...published,
    cluster,
    kubectl,
    controllerPods,
    nomos: async (args, options) => {
      const { code, stdout, stderr } = await runNomos(args, {
        ...options,
        env: { KUBECONFIG: cluster.kubeconfig },
      });
      if (code !== 0) throw new Error(`nomos ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
    rolledOut: async () => {
      await kubectl('rollout', 'status', CONTROLLER, '--timeout=240s').catch(async (error: unknown) => {
        throw new Error(`${messageOf(error)}\n${await kubectl('describe', 'pods')}`);
      });
      await eventually(async () => {
        if ((await controllerPods()).some(({ metadata }) => metadata.deletionTimestamp))
          throw new Error('An old pod has not ended.');
      });
    },
    createRepo: async () => {
      const repo = await (await git).createRepo();
      return { ...repo, url: forPods(repo.url) };
    },
    live: ({ apiVersion, kind, metadata }) =>
      cluster.getObject(apiVersion, kind, metadata.name, metadata.namespace),
  };
}
