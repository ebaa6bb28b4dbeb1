import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { create } from 'tar';
import { installationObjects } from '../../pkg/release/manifests.js';
import { releaseVersion, shippedFile } from '../../pkg/release/release.js';
import { dumpYaml } from '../../pkg/yaml/dump.js';

/** The folders of manifests/ that the chart installs on request, by the value that asks for each. */
const OPTIONS = { networkPolicy: 'network-policy', monitoring: 'monitoring', connector: 'connector' };

/** Packages chart/ with the objects of manifests/, which its one template prints with the values put in. */
export function writeChart(file: string, image: string, scratch: string): void {
  const chart = path.join(scratch, 'syncline');
  cpSync(shippedFile('installer', 'release', 'chart'), chart, { recursive: true });
  const fillIn = (name: string, placeholder: string, value: string): void => {
    const target = path.join(chart, name);
    writeFileSync(target, readFileSync(target, 'utf8').replaceAll(placeholder, value));
  };
  fillIn('Chart.yaml', '0.0.0', releaseVersion().slice(1));
  fillIn('values.yaml', 'RELEASED_IMAGE', image);
  mkdirSync(path.join(chart, 'objects'));
  for (const [name, folder] of Object.entries({ controller: '', ...OPTIONS }))
    writeFileSync(path.join(chart, 'objects', `${name}.yaml`), dumpYaml(installationObjects(folder)));
  create({ file, cwd: scratch, gzip: true, portable: true, sync: true }, ['syncline']);
}
