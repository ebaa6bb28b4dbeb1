import { expect, test } from '@jest/globals';
import { wantedCommit } from './wanted-commit.js';

const pinned = { pinnedCommit: 'pin' };

test.each([
  [{}, { because: 'newest' }],
  [{ controls: pinned }, { because: 'pinned', commit: 'pin' }],
  [{ firstChoiceFailed: { lastAccepted: 'old' } }, { because: 'last-accepted', commit: 'old' }],
  [
    { controls: pinned, firstChoiceFailed: { lastAccepted: 'old' } },
    { because: 'last-accepted', commit: 'old' },
  ],
  [{ firstChoiceFailed: {} }, { because: 'newest' }],
])('%j wants %j', (choice, wanted) => expect(wantedCommit(choice)).toEqual(wanted));
