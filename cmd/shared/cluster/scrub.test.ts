import { expect, test } from '@jest/globals';
import { scrubObject } from './scrub.js';

test.each(['syncline/last-valid-spec', 'syncline/values-history'])('%s is masked', (key) => {
  const account = { metadata: { annotations: { [key]: 'hunter2', team: 'shop' } } };
  expect(scrubObject(account).metadata.annotations).toEqual({ [key]: '<redacted>', team: 'shop' });
});
