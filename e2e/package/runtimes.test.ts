// The bundle on each supported release of Node. A warning would spoil the JSON log and the commands' output.
import { readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from '@jest/globals';
import { shippedFile } from '../../pkg/release/release.js';
import { useInstallation } from '../controller/fixture.js';
import { isolatedEnvironment, runNomos } from '../harness/nomos.js';
import { configMap } from '../harness/objects.js';
import { Child, scratchDirectory } from '../harness/process.js';
import { NODE_20, NODE_22, NODE_24 } from './runtimes.tools.js';

const { cluster, start, rootSync, live } = useInstallation();

describe.each([NODE_20, NODE_22, NODE_24])('on Node $version', (runtime) => {
  test('every lazy part of the bundle loads', async () => {
    const chunks = readdirSync(shippedFile('dist', 'chunks'));
    const imports = chunks.map((name) => `import '${pathToFileURL(shippedFile('dist', 'chunks', name))}';`);
    const input = [...imports, 'console.log(process.version);'].join('\n');
    const env = isolatedEnvironment(scratchDirectory());
    expect(await new Child(await runtime.path(), ['--input-type=module'], { input, env }).exited).toEqual({
      code: 0,
      stdout: `v${runtime.version}\n`,
      stderr: '',
    });
  });

  test('the controller syncs and the commands answer, with no warning', async () => {
    const options = { node: await runtime.path(), env: { KUBECONFIG: cluster.kubeconfig } };
    const controller = await start([], options);
    const sync = await rootSync();
    const settings = configMap(`default/${sync.name}`);
    await sync.create([settings]);
    expect((await live(settings)).data).toEqual(settings.data);

    const vet = ['vet', '--path', sync.repo.workDir, '--source-format=unstructured'];
    expect(await runNomos(vet, options)).toMatchObject({ code: 0, stderr: '✅ The source is valid.\n' });
    for (const command of ['status', 'version'])
      expect(await runNomos([command], options)).toMatchObject({ code: 0, stderr: '' });
    expect(await controller.stop()).toMatchObject({ code: 0, stderr: '' });
  });
});
