// Reads the body of an answer. With listeners: an iterator would keep each watch's last chunk in memory until its next.
import type { Readable } from 'node:stream';
import { asKnvError, KnvError } from '../errors/knv-error.js';
import { Renewal } from './watch-streams.js';

const CUT_SHORT = 'the answer was cut short';

/** An answer went over the `maxLength` of its request, and was dropped unread. */
export class AnswerTooLong extends KnvError {
  constructor(maxLength: number) {
    super(2002, `The API server's answer is over the limit of ${maxLength} characters.`);
  }
}

/** Makes the error for a body that breaks off. */
type Failure = (cause: unknown) => Error;

export function readText(body: Readable, failure: Failure, maxLength = Infinity): Promise<string> {
  return new Promise((resolve, reject) => {
    let text = '';
    body.on('data', (chunk: string) => {
      text += chunk;
      if (text.length <= maxLength) return;
      reject(new AnswerTooLong(maxLength));
      body.destroy();
    });
    body.on('end', () => resolve(text));
    body.on('error', (error) => reject(failure(error)));
    body.on('close', () => {
      if (!body.readableEnded) reject(failure(CUT_SHORT));
    });
  });
}

export interface LineReader {
  readonly onLine: (line: string) => void;
  readonly failure: Failure;
  /** Undefined if lines of that length may be handed on now. Nothing more is read while they wait. */
  readonly turnFor: (length: number) => Promise<void> | undefined;
}

/** Resolves when the body has ended, and its last line has been handed on. */
export function readLines(body: Readable, { onLine, failure, turnFor }: LineReader): Promise<void> {
  return new Promise((resolve, reject) => {
    let unfinished = '';
    let waiting: Promise<unknown> | undefined;
    const stop = (error: Error): void => {
      reject(error);
      body.destroy();
    };
    const handOn = (lines: readonly string[]): void => {
      try {
        for (const line of lines) if (!body.destroyed || body.readableEnded) onLine(line);
      } catch (error) {
        stop(asKnvError(error, 2002));
      }
    };
    const end = (error: unknown = body.errored): void => {
      if (!body.readableEnded && !(error instanceof Renewal)) reject(failure(error ?? CUT_SHORT));
      else void Promise.resolve(waiting).then(() => resolve());
    };
    body.on('error', end).on('close', () => end());
    if (body.destroyed) end();
    body.on('data', (chunk: string) => {
      const length = unfinished.length + chunk.length;
      const lines = chunk.split('\n');
      lines[0] = unfinished + (lines[0] ?? '');
      unfinished = lines.pop() ?? '';
      const turn = lines.length > 0 ? turnFor(length) : undefined;
      if (!turn) return handOn(lines);
      body.pause();
      waiting = turn.then(() => handOn(lines), stop).then(() => body.resume());
    });
  });
}
