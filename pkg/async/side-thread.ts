// Libraries parse a text in one go. A long one goes to another thread, so that the syncs' repairs go on meanwhile.
import { once } from 'node:events';
import { parentPort, Worker } from 'node:worker_threads';
import { FairLimiter } from './fair-limiter.js';

const IDLE_MS = 2000;

/** Reading this much YAML takes about 30 ms. */
const LONG_TEXT = 64 * 2 ** 10;
/** These find every YAML anchor and alias, and now and then a character that begins none. */
const ANCHOR = /&(?=[^ \t\r\n])/g;
const ALIAS = /\*(?=([^ \t\r\n,[\]{}]{1,8}))/g;
/** With more, it is not worth looking for the anchor of each. */
const MOST_STARS_CHECKED = 500;

/** Whether a text is long, or may be once its aliases are expanded. */
export function isLong(text: string): boolean {
  if (text.length >= LONG_TEXT) return true;
  const anchors = text.match(ANCHOR)?.length;
  if (!anchors) return false;
  const names = Array.from(text.matchAll(ALIAS), ([, name = '']) => name);
  const aliases =
    names.length > MOST_STARS_CHECKED ? names : names.filter((name) => text.includes(`&${name}`));
  // An anchor with n aliases stands n + 1 times. At worst they nest, and have the same number each.
  return text.length * (1 + aliases.length / anchors) ** anchors >= LONG_TEXT;
}

/** A named function that the side thread serves. Its input and its result must survive `structuredClone`. */
export type TextJob<Input extends { readonly text: string }, Result> = (
  input: Input,
) => Result | Promise<Result>;

/** Runs a job wherever it disturbs least. */
export type RunJob = <Input extends { readonly text: string }, Result>(
  job: TextJob<Input, Result>,
  input: Input,
) => Promise<Result>;

export const runInPlace: RunJob = async (job, input) => job(input);

type Reply = { readonly result: unknown } | { readonly error: Error };

/** One worker thread, which runs only while there is work for it. */
export class SideThread {
  private readonly oneAtATime = new FairLimiter(1);
  private worker: Worker | undefined;
  private idle: NodeJS.Timeout | undefined;

  /** `program` calls `serveJobs`. */
  constructor(private readonly program: string) {}

  /** The parties take turns. */
  runnerOf(party = ''): RunJob {
    return <Input extends { readonly text: string }, Result>(job: TextJob<Input, Result>, input: Input) =>
      isLong(input.text)
        ? this.oneAtATime.run(party, () => this.ask(job.name, input) as Promise<Result>)
        : runInPlace(job, input);
  }

  private async ask(name: string, input: unknown): Promise<unknown> {
    clearTimeout(this.idle);
    const worker = (this.worker ??= new Worker(this.program));
    worker.postMessage({ name, input });
    const [reply] = (await once(worker, 'message').catch((error: unknown) => {
      this.end();
      throw error;
    })) as [Reply];
    worker.unref();
    this.idle = setTimeout(() => this.end(), IDLE_MS).unref();
    if ('error' in reply) throw reply.error;
    return reply.result;
  }

  private end(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}

export function serveJobs(jobs: readonly TextJob<never, unknown>[]): void {
  const answer = async ({ name, input }: { name: string; input: never }): Promise<unknown> => {
    const job = jobs.find((each) => each.name === name);
    if (!job) throw new Error(`The side thread has no job ${name}.`);
    return await job(input);
  };
  parentPort?.on('message', (request: Parameters<typeof answer>[0]) => {
    answer(request).then(
      (result) => parentPort?.postMessage({ result }),
      (error: unknown) => parentPort?.postMessage({ error }),
    );
  });
}
