// Real `git check-ignore` judges what the patterns of an ignore file mean.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { IgnoreFile } from '../../pkg/ignore/ignore-file.js';
import { decodeText } from '../../pkg/yaml/encoding.js';
import { GIT_ENV, runGit } from '../harness/git-repo.js';
import { scratchDirectory } from '../harness/process.js';
import { Random } from '../harness/random.js';

const SEEDS = (process.env.DIFFERENTIAL_SEEDS ?? 'one,two').split(',');
const NAMES = [
  'a',
  'b',
  'ab',
  'A',
  'a.yaml',
  '.b',
  '1',
  'é',
  'a b',
  'a ',
  '!a',
  '#a',
  '[',
  ']',
  '*',
  '-',
  '\\',
];
const PIECES = [
  ...NAMES,
  ...['a', 'b', '/', '/', '/', '*', '*', '**', '**/', '/**', '?', '??', '.yaml', ' ', '!', '^'],
  ...['\\ ', '\\!', '\\#', '\\*', '\\[', '\\]', '\\\\', '[:digit:]'],
  ...['[ab]', '[!a]', '[^b]', '[a-c]', '[b-a]', '[a-]', '[]a]', '[!]]', '[\\]]', '[a/]', '[*-\\]]'],
  ...['[[:digit:]]', '[[:upper:]b]', '[![:alpha:]]', '[[:punct:]-a]', '[[:none:]]', '[[:a]'],
];
/** Git 2.39 reads `a**` and a slash as `a`, then any directories, against its own documentation. */
const GIT_MISREADS = /^!?\/?[^*?[\\]*[^*?[\\/]\*\*+(\\?\/| *$)/;

test.each(SEEDS)('seed %s: the same files are ignored as by Git', async (seed) => {
  const random = new Random(seed);
  const some = (most: number, make: () => string): string[] =>
    Array.from({ length: 1 + random.below(most) }, make);
  const directory = scratchDirectory('ignore');
  await runGit(directory, 'init', '--quiet');
  const paths = Array.from({ length: 300 }, () => some(4, () => random.pick(NAMES)).join('/'));
  const files = [...new Set([...NAMES, ...paths])];
  const pattern = (): string => random.pick(['', '', '!']) + some(4, () => random.pick(PIECES)).join('');

  let mixedVerdicts = 0;
  for (let round = 0; round < 150; round++) {
    const lines = some(12, pattern).filter((line) => !GIT_MISREADS.test(line));
    const text = random.pick(['', '\uFEFF']) + lines.join(random.pick(['\n', '\r\n']));
    writeFileSync(path.join(directory, '.gitignore'), text);
    const options = { cwd: directory, env: GIT_ENV, input: files.join('\0'), encoding: 'utf8' } as const;
    const { stdout, stderr } = spawnSync('git', ['check-ignore', '-z', '--stdin'], options);
    const byGit = new Set(stdout.split('\0').filter(Boolean));
    const ours = new IgnoreFile(decodeText(Buffer.from(text)));
    const disputed = files.filter((file) => (ours.cover(file) !== undefined) !== byGit.has(file));
    expect({ lines, disputed, stderr }).toEqual({ lines, disputed: [], stderr: '' });
    if (byGit.size > 0 && byGit.size < files.length) mixedVerdicts++;
  }
  expect(mixedVerdicts).toBeGreaterThan(50);
});
