import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from '@jest/globals';
import { MemoryRefusal } from './meter.js';

function refusedDownload() {
  const chunks = [];
  const receive = () => new MemoryRefusal(`refused after ${chunks.length} chunks`);
  return { refusal: receive(), loaded: new WeakRef(chunks) };
}

test('a refusal keeps nothing alive of what was loaded before it', async () => {
  setFlagsFromString('--expose-gc');
  const { refusal, loaded } = refusedDownload();
  await nextTurn();
  runInNewContext('gc()');
  expect(loaded.deref()).toBeUndefined();
  expect(refusal.code).toBe(2004);
});
