import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { installationObjects } from '../../pkg/release/manifests.js';
import { shippedFile } from '../../pkg/release/release.js';
import { useInstallation } from '../controller/fixture.js';
import { configMap } from '../harness/objects.js';
import { run, scratchDirectory } from '../harness/process.js';
import { PROMTOOL } from './monitoring.tools.js';

const { start, rootSync } = useInstallation();
const find = (folder, kind) => installationObjects(folder).find((object) => object.kind === kind);
const rules = find('monitoring', 'PrometheusRule').spec;
const alerts = rules.groups.flatMap((group) => group.rules);
const { panels } = JSON.parse(find('monitoring', 'ConfigMap').data['syncline.json']);
const queries = panels.flatMap(({ targets }) =>
  targets.map(({ expr }) => expr.replaceAll('$__rate_interval', '5m')),
);
const CASES = shippedFile('e2e', 'package', 'testdata', 'alerts.yaml');

async function promtool(ruleFile, ...args) {
  const cwd = scratchDirectory('rules');
  writeFileSync(path.join(cwd, 'rules.yaml'), JSON.stringify(ruleFile));
  copyFileSync(CASES, path.join(cwd, 'cases.yaml'));
  return run(await PROMTOOL.path(), args, { cwd });
}

test('each alert fires when it should', async () => {
  expect(await promtool(rules, 'test', 'rules', 'cases.yaml')).toContain('SUCCESS');
  for (const { alert } of alerts) expect(readFileSync(CASES, 'utf8')).toContain(`alertname: ${alert}\n`);
});

test("Prometheus understands the dashboard's queries", async () => {
  const groups = [
    { name: 'panels', rules: queries.map((expr, index) => ({ record: `panel_${index}`, expr })) },
  ];
  expect(await promtool({ groups }, 'check', 'rules', 'rules.yaml')).toContain(
    `${panels.length} rules found`,
  );
});

test('the controller has every metric that they use, where the ServiceMonitor looks', async () => {
  const [service, { spec: monitor }] = [find('', 'Service'), find('monitoring', 'ServiceMonitor')];
  const [endpoint] = monitor.endpoints;
  expect(service.metadata.labels).toMatchObject(monitor.selector.matchLabels);
  expect(service.spec.ports.map(({ name }) => name)).toContain(endpoint.port);

  const controller = await start();
  const sync = await rootSync();
  await sync.create([configMap(`default/${sync.name}`)]);
  const served = await (await fetch(controller.url + endpoint.path)).text();
  const used = [...alerts.map(({ expr }) => expr), ...queries]
    .join(' ')
    .match(/\b(config_sync|process)_\w+/g);
  for (const name of new Set(used)) expect(served).toMatch(new RegExp(`^${name}[{ ]`, 'm'));
});
