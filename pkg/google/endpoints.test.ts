import { expect, test } from '@jest/globals';
import { googleEndpoints } from './endpoints.js';

test("tokens go to Google's own source hosts, over HTTPS", () => {
  const google = [
    'https://source.developers.google.com',
    'https://europe-docker.pkg.dev',
    'https://gcr.io',
    'https://a.googlesource.com',
  ];
  const others = ['http://gcr.io', 'https://notgcr.io', 'https://gcr.io.example.com', 'https://a.run.app'];
  const { mayReceiveToken } = googleEndpoints({});
  expect([...google, ...others].filter((url) => mayReceiveToken(new URL(url)))).toEqual(google);
});
