// The tests have no container engine, so these follow the Dockerfile's steps as far as a plain machine can.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { shippedObjects } from '../../pkg/release/manifests.js';
import { shippedFile } from '../../pkg/release/release.js';
import { isolatedEnvironment } from '../harness/nomos.js';
import { run, scratchDirectory } from '../harness/process.js';
import { HELM, KUSTOMIZE } from '../sources/sources.tools.js';
import { copyCheckout } from './checkout.js';

const dockerfile = readFileSync(shippedFile('Dockerfile'), 'utf8');
const pod = shippedObjects('controller.yaml')[0].spec.template.spec;

test("the files of the last stage run each container's command line, with no node_modules", async () => {
  const source = copyCheckout('.dockerignore');
  symlinkSync(shippedFile('node_modules'), path.join(source, 'node_modules'));
  await run('/bin/sh', ['-c', /^RUN (node .*)/m.exec(dockerfile)[1]], { cwd: source });
  const image = scratchDirectory('image');
  for (const [, files, target] of dockerfile.matchAll(/^COPY --from=build (.+) (\S+)$/gm)) {
    for (const file of files.split(' ')) {
      const name = target.endsWith('/') ? path.basename(file) : '';
      cpSync(file.replace('/src', source), path.join(image, target, name), { recursive: true });
    }
  }

  const program = /ln -s (\S+)/.exec(dockerfile)[1].replace('/opt/syncline', image);
  const nomos = (...args) => run(program, args, { cwd: image, env: isolatedEnvironment(scratchDirectory()) });
  expect(await nomos('install', '--dry-run')).toContain('kind: Deployment');
  for (const {
    args: [command, ...flags],
  } of pod.containers) {
    const help = await nomos(command, '--help');
    for (const flag of flags) expect(help).toContain(`${flag.split('=')[0]} <`);
  }
});

test('the image has the renderers that the tests use, and the user that the pod asks for', () => {
  for (const tool of [KUSTOMIZE, HELM]) {
    expect(dockerfile).toMatch(new RegExp(`go install .*/${tool.name}\\S*@${tool.version}\n`));
  }
  for (const stamp of HELM.stamps) expect(dockerfile).toContain(`-X ${stamp}`);
  expect(dockerfile).toContain(`\nUSER ${pod.securityContext.runAsUser}:${pod.securityContext.runAsGroup}\n`);
});
