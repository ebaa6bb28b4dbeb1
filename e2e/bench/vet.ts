// Measures nomos vet against its targets: npm run bench:vet
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import path from 'node:path';
import { shippedFile } from '../../pkg/release/release.js';
import { scratchDirectory } from '../harness/process.js';
import { deploymentFiles, OVER_LIMITS, type Files } from './vet-sources.js';

const ROUNDS = 7;

/** Loaded into each program before it starts, to report what it used. */
const PROBE = `process.on('exit', () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  require('node:fs').writeSync(3, JSON.stringify({ cpuMs: (userCPUTime + systemCPUTime) / 1000, mib: maxRSS / 1024 }));
});`;

/** The least that any checker must do. */
const BARE = `const { readdirSync, readFileSync } = require('node:fs');
const { load } = require('js-yaml');
const root = process.argv[1];
for (const dir of readdirSync(root)) {
  for (const name of readdirSync(root + '/' + dir)) load(readFileSync(root + '/' + dir + '/' + name, 'utf8'));
}`;

interface Usage {
  readonly wallMs: number;
  readonly cpuMs: number;
  readonly mib: number;
}

interface Program {
  readonly args: readonly string[];
  /** What it must print as it fails. With none, it must succeed. */
  readonly failsWith?: RegExp;
}

function write(files: Files): string {
  const root = scratchDirectory('bench');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), content);
  }
  return root;
}

const probe = path.join(write({ 'probe.cjs': PROBE }), 'probe.cjs');
const nomos = shippedFile('dist', 'nomos.js');
const vet = (root: string): string[] => [
  nomos,
  'vet',
  '--no-api-server-check',
  '--source-format=unstructured',
  '--strict',
  `--path=${root}`,
];

function runOnce({ args, failsWith }: Program): Usage {
  const startedAt = performance.now();
  const { status, stderr, output } = spawnSync(process.execPath, ['--require', probe, ...args], {
    cwd: shippedFile(),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  const wallMs = performance.now() - startedAt;
  if (failsWith ? status !== 1 || !failsWith.test(stderr) : status !== 0) {
    throw new Error(`${args.join(' ')} exited with ${String(status)}:\n${stderr}`);
  }
  return { wallMs, ...(JSON.parse(output[3] ?? '') as Omit<Usage, 'wallMs'>) };
}

/** The programs take turns, so that other load on the machine falls on all alike. Each figure is a median. */
function measure<Name extends string>(programs: Record<Name, Program>, rounds: number): Record<Name, Usage> {
  const runs = Object.entries<Program>(programs).map(([name, program]) => ({
    name,
    program,
    usages: [] as Usage[],
  }));
  for (let round = 0; round < rounds; round++)
    for (const { program, usages } of runs) usages.push(runOnce(program));
  const medians = runs.map(({ name, usages }) => {
    const median = (key: keyof Usage): number =>
      Math.round(usages.map((usage) => usage[key]).sort((a, b) => a - b)[Math.floor(rounds / 2)] ?? NaN);
    return [name, { wallMs: median('wallMs'), cpuMs: median('cpuMs'), mib: median('mib') }];
  });
  const result = Object.fromEntries(medians) as Record<Name, Usage>;
  console.table(result);
  return result;
}

function judge(target: string, holds: boolean, figures: string): void {
  console.log(`${holds ? 'ok  ' : 'MISS'} ${target}: ${figures}`);
  if (!holds) process.exitCode = 1;
}

function judgeRatio(target: string, usage: Usage, base: Usage, most: number): void {
  const [wall, cpu] = [usage.wallMs / base.wallMs, usage.cpuMs / base.cpuMs];
  judge(`${target}, at most ${most}x`, wall <= most, `${wall.toFixed(1)}x wall, ${cpu.toFixed(1)}x CPU`);
}

console.log(
  `Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model ?? ''}, load ${loadavg()[0]?.toFixed(1) ?? ''}`,
);
const large = write(deploymentFiles(10_000));
const speed = measure(
  {
    node: { args: ['-e', '0'] },
    help: { args: [nomos, '--help'] },
    vet30: { args: vet(write(deploymentFiles(30))) },
    vet1000: { args: vet(write(deploymentFiles(1000))) },
    vet10000: { args: vet(large) },
    bare10000: { args: ['-e', BARE, large] },
  },
  ROUNDS,
);
judgeRatio('--help against node -e 0', speed.help, speed.node, 3);
judgeRatio('30 files against node -e 0', speed.vet30, speed.node, 5);
judgeRatio('10,000 files against js-yaml alone', speed.vet10000, speed.bare10000, 3);
judgeRatio('10,000 files against 1,000', speed.vet10000, speed.vet1000, 12);
judge('10,000 files, at most 250 MiB', speed.vet10000.mib <= 250, `${speed.vet10000.mib} MiB`);

const refusals = Object.entries(OVER_LIMITS).map(([name, files]): [string, Program] => [
  name,
  { args: vet(write(files())), failsWith: /KNV\d{4}: .*limit/ },
]);
for (const [name, { wallMs, cpuMs, mib }] of Object.entries(measure(Object.fromEntries(refusals), 3))) {
  judge(
    `${name}, refused within 2 s and 512 MiB`,
    wallMs <= 2000 && mib <= 512,
    `${wallMs} ms wall, ${cpuMs} ms CPU, ${mib} MiB`,
  );
}
