import type { ClientChannel } from 'ssh2';
import { TooLargeError, connectionFault, silenceFault } from '../../../pkg/http/faults.js';

export interface Reading {
  readonly opened: Promise<ClientChannel>;
  readonly host: string;
  readonly silenceMs: number;
  readonly maxBytes: number;
  readonly signal: AbortSignal;
  /** Sees each chunk. Without it, reading goes on until the command ends. */
  readonly isComplete?: (chunk: Buffer) => boolean;
}

const LONGEST_COMPLAINT = 500;

/** What a remote command prints, bounded in size and in silence. */
export function readOutput({
  opened,
  host,
  silenceMs,
  maxBytes,
  signal,
  isComplete,
}: Reading): Promise<Buffer> {
  const cleanUps: (() => unknown)[] = [];
  const reading = new Promise<Buffer>((resolve, reject) => {
    const silence = setTimeout(() => reject(silenceFault(host, silenceMs)), silenceMs);
    const cancel = (): void => reject(new Error('The fetch was cancelled.'));
    signal.addEventListener('abort', cancel);
    if (signal.aborted) cancel();
    cleanUps.push(() => {
      clearTimeout(silence);
      signal.removeEventListener('abort', cancel);
    });

    const chunks: Buffer[] = [];
    let [size, complaint] = [0, ''];
    const onData = (chunk: Buffer): void => {
      silence.refresh();
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) reject(new TooLargeError('The download', maxBytes));
      else if (isComplete?.(chunk)) resolve(Buffer.concat(chunks));
    };
    const onClose = (): void => {
      if (size > 0) resolve(Buffer.concat(chunks));
      else if (!complaint) reject(connectionFault({ code: 'ECONNRESET' }, host));
      else
        reject(new Error(`${host} said: ${complaint.trim()}\nCheck the path, and that the key may read it.`));
    };
    opened.then((channel) => {
      channel.stderr.on('data', (text: Buffer) => {
        complaint = (complaint + text.toString()).slice(0, LONGEST_COMPLAINT);
      });
      channel.on('data', onData).on('close', onClose);
      cleanUps.push(() => channel.off('data', onData).off('close', onClose));
    }, reject);
  });
  return reading.finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
}
