import { codeOf, messageOf } from '../errors/knv-error.js';

export interface Refusal {
  /** The server's own, fit to be shown. */
  readonly words?: string;
  /** How long it wants to be left alone. */
  readonly pauseMs?: number;
}

/** An answer that was not the one hoped for. */
export class HttpStatusError extends Error {
  readonly words: string | undefined;

  constructor(
    readonly status: number,
    host: string,
    { words, pauseMs }: Refusal = {},
  ) {
    const pause = pauseMs ? ` and asks for a pause of ${Math.ceil(pauseMs / 1000)}s` : '';
    super(`${host} answered HTTP ${status}${pause}. ${remedyFor(status)}${quoting(words)}`);
    this.words = words;
  }
}

/** The last sentence of an error, if the server gave a reason. */
export function quoting(words: string | undefined): string {
  return words ? ` It says: "${words}"` : '';
}

function remedyFor(status: number): string {
  if (status === 401) return 'It wants credentials, or refused those given: check them and their expiry.';
  if (status === 403) return 'Access is denied: check that the credentials may read this source.';
  if (status === 404) return 'Check the address. Some hosts also say this when credentials are missing.';
  if (status === 407) return "The proxy wants credentials: put them in the proxy's URL.";
  if (status === 429) return 'It is limiting requests: poll less often, or authenticate for a higher limit.';
  return status >= 500 ? 'The server is in trouble: try again later.' : 'Check the address.';
}

/** The proxy gave no tunnel, so the server was never asked. */
export class ProxyError extends Error {}

export function formatBytes(bytes: number): string {
  return bytes >= 2 ** 20 ? `${Math.round(bytes / 2 ** 20)} MiB` : `${bytes} bytes`;
}

export class TooLargeError extends Error {
  constructor(what: string, limitBytes: number) {
    super(
      `${what} is over the size limit of ${formatBytes(limitBytes)}. Move large files out of the source, or raise --max-source-size.`,
    );
  }
}

/** The code depends on the version of OpenSSL, and on whether there is a tunnel. */
export function speaksNoTls(error: unknown): boolean {
  return /^(EPROTO|ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG))$/.test(codeOf(error) ?? '');
}

/** A fault of the connection, in words that say what to do about it. */
export function connectionFault(error: unknown, host: string): Error {
  if (error instanceof ProxyError) return error;
  const code = codeOf(error) ?? '';
  const say = (text: string): Error => new Error(text.replace(/^the /, 'The '), { cause: error });
  if (code === 'ECONNREFUSED') {
    return say(`${host} refused the connection. Check the address and that the server is running.`);
  }
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return say(`The name of ${host} does not resolve. Check its spelling and the DNS.`);
  }
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    return say(`The connection to ${host} was cut. Try again; if it lasts, check the network and any proxy.`);
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID' || code === 'CERT_HAS_EXPIRED') {
    return say(
      `The certificate of ${host} is not valid (${messageOf(error)}). Have it renewed for that name.`,
    );
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return say(
      `The certificate of ${host} is from an unknown authority (${messageOf(error)}). Give that authority's certificate in caCertSecretRef or --ca-cert.`,
    );
  }
  if (speaksNoTls(error)) return say(`${host} does not speak TLS. Check the scheme and the port.`);
  return say(`The connection to ${host} failed (${messageOf(error)}). Check the address and the network.`);
}

export function silenceFault(host: string, ms: number): Error {
  return new Error(`${host} sent nothing for ${ms / 1000}s. Check the server, the network and any proxy.`);
}
