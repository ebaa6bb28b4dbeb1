// The Membership is on a real API server, and is read with the installation's own role. Google is a stand-in.
import { text } from 'node:stream/consumers';
import { expect, test } from '@jest/globals';
import { pino } from 'pino';
import { obtainGoogleToken } from '../../pkg/google/access-token.js';
import { googleEndpoints } from '../../pkg/google/endpoints.js';
import { connect } from '../../pkg/kube/client.js';
import { fleetIdentity } from '../../reconciler/controller/fleet.js';
import { crdsEstablished, installSyncline } from '../harness/installation.js';
import { useControlPlane } from '../harness/jest.js';
import { object } from '../harness/objects.js';
import { MEMBERSHIP_CRD } from './membership-crd.js';
import { serve } from './web-server.js';

const cluster = useControlPlane();

const PROVIDER = 'https://gkehub.googleapis.com/projects/fleet/locations/global/memberships/one';
const OF_GKE = /^gke\.svc\.id\.goog identitynamespace:gke\.svc\.id\.goog:https:\/\/container\./;

test("the pool is the environment's, else the fleet's, else that of the GKE cluster", async () => {
  // Its token repeats what it was asked with.
  const google = await serve((request, response) => {
    void text(request).then((body) => {
      const form = new URLSearchParams(body);
      const token = `${form.get('subject_token') ?? ''} ${form.get('audience') ?? ''}`;
      response.end(
        request.method === 'GET' ? 'gke' : JSON.stringify({ access_token: token, expires_in: 60 }),
      );
    });
  });
  const warnings: string[] = [];
  const log = pino({}, { write: (line) => warnings.push(line) });
  const logIn = async (kubeconfig: string, env: NodeJS.ProcessEnv = {}): Promise<string> => {
    const client = connect({ kubeconfig });
    const endpoints = {
      ...googleEndpoints({ GCE_METADATA_HOST: new URL(google).host, ...env }),
      sts: google,
      iamCredentials: google,
      fleetIdentity: () => fleetIdentity(client, log),
    };
    const identity = {
      kind: 'workload',
      serviceAccountToken: (pool: string) => Promise.resolve(pool),
    } as const;
    return (await obtainGoogleToken(identity, endpoints).finally(() => client.close())).value;
  };
  const register = (spec: Record<string, string>): Promise<unknown> =>
    cluster.apply(object('hub.gke.io/v1', 'Membership', 'membership', { spec }));

  const controller = await installSyncline(cluster);
  expect(await logIn(controller)).toMatch(OF_GKE);
  await cluster.apply(MEMBERSHIP_CRD);
  await crdsEstablished(cluster);
  expect(await logIn(controller)).toMatch(OF_GKE);
  await register({ identity_provider: PROVIDER });
  expect(await logIn(controller)).toMatch(OF_GKE);

  await register({ identity_provider: PROVIDER, workload_identity_pool: 'fleet.svc.id.goog' });
  expect(await logIn(controller)).toBe(`fleet.svc.id.goog identitynamespace:fleet.svc.id.goog:${PROVIDER}`);
  const byHand = { WORKLOAD_IDENTITY_POOL: 'mine', WORKLOAD_IDENTITY_PROVIDER: 'here' };
  expect(await logIn(controller, byHand)).toBe('mine identitynamespace:mine:here');
  expect(warnings).toEqual([]);

  await cluster.apply(object('v1', 'ServiceAccount', 'default/earlier-release'));
  expect(await logIn(await cluster.kubeconfigFor('default', 'earlier-release'))).toMatch(OF_GKE);
  expect(warnings).toEqual([expect.stringContaining("cannot use a fleet's identity")]);
});
