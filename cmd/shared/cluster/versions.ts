import { imageOf } from '../../../installer/install.js';
import { replicasOf } from '../../../installer/upstream.js';
import {
  CONTROLLER_NAME,
  UPSTREAM_MANAGER_NAME,
  UPSTREAM_OPERATOR_NAME,
} from '../../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../../pkg/api/metadata.js';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import type { ConnectOptions, KubeClient } from '../../../pkg/kube/client.js';
import { DEPLOYMENTS } from '../../../pkg/kube/resource-type.js';
import { releaseVersion } from '../../../pkg/release/release.js';
import { withClient, type ChosenContext } from './contexts.js';
import { alignColumns } from './text.js';

const COMPONENTS = {
  syncline: CONTROLLER_NAME,
  'config-sync': UPSTREAM_MANAGER_NAME,
  'config-management': UPSTREAM_OPERATOR_NAME,
};

/** The table of `nomos version`. A cluster that fails has its error in place of a version. */
export async function versionLines(
  contexts: readonly ChosenContext[],
  options: ConnectOptions,
): Promise<string[]> {
  const clusters = await Promise.all(
    contexts.map(async ({ context, current }) => {
      const rows = await withClient({ ...options, context }, componentRows).catch((error: unknown) => [
        ['', `<error: ${messageOf(error)}>`],
      ]);
      return rows.map((row) => [current ? '*' : '', context, ...row]);
    }),
  );
  const heading = ['CURRENT', 'CLUSTER_CONTEXT_NAME', 'COMPONENT', 'VERSION'];
  return alignColumns([heading, ['', '', '<nomos CLI>', releaseVersion()], ...clusters.flat()]);
}

async function componentRows(client: KubeClient): Promise<string[][]> {
  const deployments = await client.list(DEPLOYMENTS, { namespace: SYSTEM_NAMESPACE });
  const rows = Object.entries(COMPONENTS).flatMap(([component, name]) =>
    deployments
      .filter(({ metadata }) => metadata.name === name)
      .map((deployment) => [
        component,
        `${tagOf(imageOf(deployment) ?? '')}${replicasOf(deployment) === 0 ? ' (stopped)' : ''}`,
      ]),
  );
  return rows.length > 0 ? rows : [['syncline', 'NOT INSTALLED']];
}

function tagOf(image: string): string {
  const [name = '', digest] = image.split('@');
  return /:([^/:]+)$/.exec(name)?.[1] ?? digest ?? 'latest';
}
