// Reads the body of an answer. With listeners: an iterator would keep each watch's last chunk in memory until its next.
import type { Readable } from 'node:stream';
import { isPromise } from 'node:util/types';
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
    body.setEncoding('utf8').on('data', (chunk: string) => {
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

/** If it returns a promise, nothing more is read or handed on until that has resolved. */
export type OnLine = (line: string) => unknown;

/** Settles when the body has ended, and no line is being dealt with any more. */
export function readLines(body: Readable, failure: Failure, onLine: OnLine): Promise<void> {
  return new Promise((resolve, reject) => {
    let unfinished: Buffer[] = [];
    let busy: Promise<unknown> | undefined;
    const stop = (error: unknown): void => {
      reject(asKnvError(error, 2002));
      body.destroy();
    };
    const handOn = (lines: readonly string[]): Promise<unknown> | undefined => {
      for (const [index, line] of lines.entries()) {
        if (body.destroyed && !body.readableEnded) break;
        const result = onLine(line);
        if (isPromise(result)) return result.then(() => handOn(lines.slice(index + 1)));
      }
      return undefined;
    };
    const end = (error: unknown = body.errored): void => {
      const isClean = body.readableEnded || error instanceof Renewal;
      void Promise.resolve(busy).then(() => (isClean ? resolve() : reject(failure(error ?? CUT_SHORT))));
    };
    body.on('error', end).on('close', () => end());
    if (body.destroyed) end();
    body.on('data', (chunk: Buffer) => {
      const cut = chunk.lastIndexOf('\n');
      if (cut < 0) return void unfinished.push(chunk);
      const lines = Buffer.concat([...unfinished, chunk.subarray(0, cut)])
        .toString()
        .split('\n');
      // An empty view would keep the connection's whole buffer alive.
      unfinished = cut + 1 < chunk.length ? [chunk.subarray(cut + 1)] : [];
      try {
        busy = handOn(lines)?.then(() => body.resume(), stop);
        if (busy) body.pause();
      } catch (error) {
        stop(error);
      }
    });
  });
}
