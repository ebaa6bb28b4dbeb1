// What `npm run release` wrote, installed in each way, on the oldest Kubernetes that Syncline supports.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { afterEach, expect, test } from '@jest/globals';
import { releaseVersion } from '../../pkg/release/release.js';
import { gitSync, whenReady } from '../harness/controller.js';
import { eventually } from '../harness/eventually.js';
import { crdsEstablished } from '../harness/installation.js';
import { isolatedEnvironment } from '../harness/nomos.js';
import { annotated, configMap, object } from '../harness/objects.js';
import { run, scratchDirectory } from '../harness/process.js';
import { NODE_24 } from '../package/runtimes.tools.js';
import { makeCertificate } from '../sources/certificate.js';
import { helm } from '../sources/publish.js';
import { HELM, KUSTOMIZE } from '../sources/sources.tools.js';
import { serve } from '../sources/web-server.js';
import { filesOf, refusal, setPreventDrift } from '../webhook/fixtures.js';
import { CONTROLLER, useNode } from './fixture.js';
import { kustomization, sshSync } from './sources.js';

const OLDEST_KUBERNETES = '1.34';
const VERSION = releaseVersion().slice(1);
const { cluster, images, release, nomos, kubectl, controllerPods, rolledOut, createRepo, live } =
  useNode(OLDEST_KUBERNETES);
const released = (name) => path.join(release, name);

async function expectReleasedImageToRun(replicas = 1) {
  await rolledOut();
  await crdsEstablished(cluster);
  const running = (await controllerPods()).flatMap(({ status }) => status.containerStatuses);
  const digest = images.released.split('@')[1];
  expect(running.map(({ imageID }) => imageID.split('@')[1])).toEqual(Array(2 * replicas).fill(digest));
}

afterEach(async () => {
  if (!(await cluster.getObject('v1', 'Namespace', 'config-management-system'))) return;
  await nomos(['uninstall']);
  await cluster.kubectl(['delete', 'crds', '--all']);
  await cluster.kubectl(['delete', 'namespace', 'config-management-system']);
});

test('the checksums cover every file, and the bill of materials lists what is in the image', async () => {
  const files = ['install.yaml', 'sbom.cdx.json', `syncline-${VERSION}.tgz`, `syncline-chart-${VERSION}.tgz`];
  expect(readdirSync(release).sort()).toEqual(['SHA256SUMS', ...files]);
  expect(await run('sha256sum', ['--check', 'SHA256SUMS'], { cwd: release })).toBe(
    files.map((name) => `${name}: OK\n`).join(''),
  );

  const { metadata, components } = JSON.parse(readFileSync(released('sbom.cdx.json'), 'utf8'));
  expect(metadata.component.name).toBe(images.released);
  expect(components.map(({ purl }) => purl)).toEqual(
    expect.arrayContaining([
      `pkg:generic/node@${NODE_24.version}`,
      `pkg:golang/helm.sh/helm/v3@${HELM.version}`,
      `pkg:golang/${KUSTOMIZE.package}@${KUSTOMIZE.version}`,
      expect.stringMatching(/^pkg:golang\/stdlib@1\./),
      expect.stringMatching(/^pkg:npm\/%40kubernetes\/client-node@/),
      expect.stringMatching(/^pkg:deb\/debian\/git@.*distro=debian-12$/),
    ]),
  );
});

test('install.yaml gives a controller that applies, heals, prunes and refuses edits', async () => {
  const { emulationMajor, emulationMinor } = await cluster.get('/version');
  expect(`${emulationMajor}.${emulationMinor}`).toBe(OLDEST_KUBERNETES);
  await cluster.kubectl(['apply', '--server-side', '--filename', released('install.yaml')]);
  await expectReleasedImageToRun();

  const [repo, kept, removed] = [await createRepo(), configMap('default/kept'), configMap('default/removed')];
  const sync = await cluster.apply(gitSync('root-sync', repo.url));
  await whenReady(cluster, sync, await repo.commit(filesOf(kept, removed)));
  await cluster.patch(kept, { data: { key: 'edited' } });
  await eventually(async () => expect((await live(kept)).data).toEqual(kept.data));
  await whenReady(cluster, sync, await repo.commit({ 'configmap-removed.json': null }));
  expect(await live(removed)).toBeUndefined();
  await setPreventDrift(cluster, true);
  await refusal(cluster, ['delete', 'configmap/kept']);
  expect(await nomos(['status'])).toContain('SYNCED');
});

test('the chart installs and upgrades, and helm uninstall deletes no sync and nothing synced', async () => {
  const chart = [released(`syncline-chart-${VERSION}.tgz`), `--kubeconfig=${cluster.kubeconfig}`, '--wait'];
  await helm('install', 'syncline', ...chart);
  await expectReleasedImageToRun();
  const repo = await createRepo();
  const sync = annotated(gitSync('root-sync', repo.url), {
    'configsync.gke.io/deletion-propagation-policy': 'Foreground',
  });
  await whenReady(cluster, await cluster.apply(sync), await repo.commit(kustomization('by-chart', 'one')));

  await helm('upgrade', 'syncline', ...chart, '--set=controller.replicas=2,networkPolicy.enabled=true');
  await expectReleasedImageToRun(2);
  expect(await kubectl('get', 'networkpolicies')).toContain('syncline-controller');

  await helm('uninstall', 'syncline', ...chart.slice(1));
  await eventually(async () => expect(await controllerPods()).toEqual([]));
  expect((await live(sync)).metadata.deletionTimestamp).toBeUndefined();
  expect((await live(configMap('default/by-chart'))).data).toEqual({ value: 'one' });
});

test('the npm package installs the released image, which runs under a user ID that OpenShift assigns', async () => {
  const project = scratchDirectory('project');
  writeFileSync(path.join(project, 'package.json'), '{}');
  await run('npm', ['install', '--offline', released(`syncline-${VERSION}.tgz`)], {
    cwd: project,
    env: isolatedEnvironment(project),
  });
  await assignUsers(1000680000);
  await nomos(['install'], { program: path.join(project, 'node_modules', '.bin', 'nomos') });
  await expectReleasedImageToRun();
  expect((await kubectl('exec', CONTROLLER, '--container=controller', '--', 'id', '-u')).trim()).toBe(
    '1000680000',
  );

  const repo = await createRepo();
  const commit = await repo.commit(kustomization('assigned', 'rendered'));
  await whenReady(cluster, await cluster.apply(await sshSync(cluster, 'ssh', repo)), commit);
  expect((await live(configMap('default/assigned'))).data).toEqual({ value: 'rendered' });
});

/** Does to pods what OpenShift's `restricted-v2` does: it gives them these IDs, and refuses one that wants others. */
async function assignUsers(id) {
  const tls = await makeCertificate();
  const ids = { runAsUser: id, fsGroup: id };
  const url = await serve(async (request, response) => {
    const { uid, object: pod } = (await json(request)).request;
    const contexts = [pod.spec, ...pod.spec.containers].map(({ securityContext }) => securityContext ?? {});
    const allowed = contexts.every((context) =>
      Object.keys(ids).every((field) => (context[field] ?? id) === id),
    );
    const patch = [
      { op: 'add', path: '/spec/securityContext', value: { ...pod.spec.securityContext, ...ids } },
    ];
    const verdict = { uid, allowed, patchType: 'JSONPatch', patch: btoa(JSON.stringify(patch)) };
    response.end(
      JSON.stringify({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response: verdict }),
    );
  }, tls);
  const webhook = {
    name: 'restricted.example.com',
    admissionReviewVersions: ['v1'],
    sideEffects: 'None',
    clientConfig: { url, caBundle: btoa(tls.cert) },
    rules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
  };
  await cluster.apply(
    object('admissionregistration.k8s.io/v1', 'MutatingWebhookConfiguration', 'restricted', {
      webhooks: [webhook],
    }),
  );
}
