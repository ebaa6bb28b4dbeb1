import type { Client, ClientChannel } from 'ssh2';
import { DEFAULT_SILENCE_MS } from '../../../pkg/http/client.js';
import { connectionFault } from '../../../pkg/http/faults.js';
import type { SshAddress } from '../address.js';
import { FLUSH, packets } from '../pkt-line.js';
import type { Exchange, Transport } from '../transport.js';
import { connect, type SshOptions } from './connect.js';
import { readOutput, type Reading } from './read-output.js';

/** Long enough for the next poll, at the usual period, to use the same connection. */
const LINGER_MS = 30_000;

function uploadPackCommand({ path }: SshAddress): string {
  // In a URL, /~name/ stands for a home directory.
  const repo = path.replace(/^\/~/, '~').replace(/^-/, './-');
  return `git-upload-pack '${repo.replaceAll("'", "'\\''")}'`;
}

/** Watches a growing advertisement for the flush that ends it. */
function untilFlush(): (chunk: Buffer) => boolean {
  let rest = Buffer.alloc(0);
  return (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    const whole = [...packets(rest)];
    rest = rest.subarray(whole.at(-1)?.end ?? 0);
    return whole.some(({ payload }) => !payload);
  };
}

/** Runs `git-upload-pack` on the server, once for each advertisement. */
export class SshTransport implements Transport {
  private client?: Client;
  private channel?: ClientChannel;
  private linger?: NodeJS.Timeout;

  constructor(
    private readonly address: SshAddress,
    private readonly options: SshOptions,
    private readonly silenceMs = DEFAULT_SILENCE_MS,
  ) {}

  async advertise(exchange: Exchange): Promise<Buffer> {
    clearTimeout(this.linger);
    // A flush tells the last command, if it still waits, that nothing is wanted.
    this.channel?.end(FLUSH);
    this.channel = undefined;
    const client = this.client ?? (await this.connect(exchange.signal));
    const env = exchange.version === 2 ? { GIT_PROTOCOL: 'version=2' } : {};
    const opened = new Promise<ClientChannel>((resolve, reject) => {
      client.exec(uploadPackCommand(this.address), { env }, (error, channel) => {
        if (error) reject(connectionFault(error, this.address.host));
        else resolve((this.channel = channel.on('error', () => this.close())));
      });
    });
    return this.receive({ ...exchange, opened, isComplete: untilFlush() });
  }

  async request(body: Buffer, exchange: Exchange): Promise<Buffer> {
    clearTimeout(this.linger);
    const { channel } = this;
    if (!channel) throw connectionFault({ code: 'ECONNRESET' }, this.address.host);
    this.channel = undefined;
    channel.end(body);
    return this.receive({ ...exchange, opened: Promise.resolve(channel) });
  }

  close(): void {
    clearTimeout(this.linger);
    this.client?.end().destroy();
    this.client = this.channel = undefined;
  }

  private async connect(signal: AbortSignal): Promise<Client> {
    const client = await connect(this.address, this.options, this.silenceMs, signal);
    this.client = client.on('close', () => this.client === client && this.close());
    return client;
  }

  /** After a failure the connection is in an unknown state, and is not used again. */
  private async receive(reading: Omit<Reading, 'host' | 'silenceMs'>): Promise<Buffer> {
    try {
      const reply = await readOutput({ ...reading, host: this.address.host, silenceMs: this.silenceMs });
      this.linger = setTimeout(() => this.close(), LINGER_MS);
      return reply;
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
