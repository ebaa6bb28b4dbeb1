import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { releaseVersion } from '../../pkg/release/release.js';
import { installation, manifestText } from '../install.js';
import { writeChart } from './chart.js';
import { writeNpmPackage } from './npm-package.js';

/** The three ways to install `image`. */
export function writeInstallers(out: string, image: string, scratch: string): void {
  writeFileSync(path.join(out, 'install.yaml'), manifestText(installation({ image })));
  writeChart(path.join(out, `syncline-chart-${releaseVersion().slice(1)}.tgz`), image, scratch);
  writeNpmPackage(out, image, scratch);
}

/** For `sha256sum --check`. */
export function writeChecksums(out: string): void {
  const sumOf = (name: string): string =>
    createHash('sha256')
      .update(readFileSync(path.join(out, name)))
      .digest('hex');
  const lines = readdirSync(out).map((name) => `${sumOf(name)}  ${name}\n`);
  writeFileSync(path.join(out, 'SHA256SUMS'), lines.join(''));
}
