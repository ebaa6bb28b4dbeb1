// `npm run test:node` builds and runs the image. This keeps it in step with what the other tests use.
import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { shippedFile } from '../../pkg/release/release.js';
import { HELM, KUSTOMIZE } from '../sources/sources.tools.js';

test('the image has the renderers that the tests use', () => {
  const dockerfile = readFileSync(shippedFile('Dockerfile'), 'utf8');
  for (const tool of [KUSTOMIZE, HELM]) {
    expect(dockerfile).toMatch(new RegExp(`go install .*/${tool.name}\\S*@${tool.version}\\s`));
  }
  for (const stamp of HELM.stamps) expect(dockerfile).toContain(`-X ${stamp}`);
});
