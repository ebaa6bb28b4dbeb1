import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { shippedFile } from '../../pkg/release/release.js';
import { scratchDirectory } from '../harness/process.js';

/** A copy of the sources to build in, since a build in place would replace dist/ while other tests run it. */
export function copyCheckout(): string {
  const ignored = new Set(['.git', ...readFileSync(shippedFile('.gitignore'), 'utf8').split(/\n\/?/)]);
  const copy = scratchDirectory('checkout');
  cpSync(shippedFile(), copy, {
    recursive: true,
    filter: (file) => !ignored.has(path.relative(shippedFile(), file) || '.'),
  });
  return copy;
}
