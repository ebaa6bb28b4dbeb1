// npm run test:node [-- FILE...]: makes a release, and runs each test file here on a node of its own.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { shippedFile } from '../../pkg/release/release.js';
import * as controlPlane from '../harness/control-plane/control-plane.tools.js';
import { pathWith, report } from '../harness/tools/tool.js';
import { HELM, OPENSSL, REGISTRY, SSHD, SSH_KEYGEN } from '../sources/sources.tools.js';
import { publish } from './image/publish.js';
import * as programs from './programs.js';
import { runInSandbox, whyNoSandbox } from './sandbox/sandbox.js';

const JEST = [
  process.execPath,
  '--experimental-vm-modules',
  '--disable-warning=ExperimentalWarning',
  'node_modules/jest/bin/jest.js',
  '--config=e2e/node/jest.config.js',
  // Its servers end with the node.
  '--forceExit',
];

async function testOnNodes(wanted: readonly string[]): Promise<void> {
  const obstacle = whyNoSandbox();
  if (obstacle) throw new Error(obstacle);
  const files = readdirSync(shippedFile('e2e', 'node')).filter(
    (name) =>
      name.endsWith('.test.ts') &&
      (wanted.length === 0 || wanted.some((part) => name.includes(path.basename(part)))),
  );
  if (files.length === 0) throw new Error(`No test file in e2e/node matches ${wanted.join(' or ')}.`);

  // Now, since a node has no network.
  const tools = [
    ...Object.values({ ...controlPlane, ...programs }),
    HELM,
    OPENSSL,
    REGISTRY,
    SSHD,
    SSH_KEYGEN,
  ];
  for (const tool of tools) await tool.path();
  const env = {
    PATH: await pathWith(programs.IP, programs.IPTABLES, programs.RUNC),
    SYNCLINE_TEST_NODE: JSON.stringify(await publish()),
  };
  const failed = [];
  for (const file of files) if (!(await runInSandbox([...JEST, file], env))) failed.push(file);
  if (failed.length > 0) throw new Error(`These failed: ${failed.join(', ')}`);
}

await testOnNodes(process.argv.slice(2)).catch((error: unknown) => {
  report(`test:node: ${messageOf(error)}`);
  process.exitCode = 1;
});
