import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { describe, expect, test } from '@jest/globals';
import { eventually } from './eventually.js';
import { freePort } from './ports.js';
import { Child, run } from './process.js';

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });

describe('child processes', () => {
  test.each(['SIGINT', 'SIGKILL'])(
    'their children and scratch files go with a parent ended by %s',
    async (signal) => {
      const port = await freePort();
      const listen = `require('net').createServer((socket) => socket.on('error', () => {})).listen(${port}, '127.0.0.1')`;
      const script = `
      import { Child, scratchDirectory } from './e2e/harness/process.ts';
      console.log(scratchDirectory());
      new Child('/bin/sh', ['-c', '"$0" -e "$1" & wait', process.execPath, ${JSON.stringify(listen)}]);`;
      const parent = new Child(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
      await eventually(async () => expect(await isListening(port)).toBe(true));
      const scratch = parent.stdout.trim();
      expect(existsSync(scratch)).toBe(true);

      await parent.stop(signal);

      await eventually(async () =>
        expect([await isListening(port), existsSync(scratch)]).toEqual([false, false]),
      );
    },
  );

  test('one that cannot start says why', async () => {
    await expect(run('/no/such/program', [])).rejects.toThrow(/127:\n.*ENOENT/);
  });
});
