import { expect, test } from '@jest/globals';
import { parseImageReference } from './reference.js';

const DIGEST = `sha256:${'a'.repeat(64)}`;

test.each([
  ['config', 'registry-1.docker.io', 'library/config', 'latest'],
  ['docker.io/team/config:v1', 'registry-1.docker.io', 'team/config', 'v1'],
  ['localhost:5000/config', 'localhost:5000', 'config', 'latest'],
  [`oci://example.com/a/b/c:v1@${DIGEST}`, 'example.com', 'a/b/c', DIGEST],
])('%s', (image, host, repository, version) => {
  expect(parseImageReference(image)).toMatchObject({ host, repository, version });
});

test.each(['', 'https://example.com/a', 'example.com/A', 'example.com/a/../b', 'example.com/a@sha256:abc'])(
  '"%s" is refused',
  (image) => expect(() => parseImageReference(image)).toThrow(/not the name of an image/),
);
