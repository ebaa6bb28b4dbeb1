import {
  expectJson,
  isSameSite,
  type HttpClient,
  type HttpHeaders,
  type HttpResponse,
} from '../../pkg/http/client.js';
import {
  isJsonObject,
  objectAt,
  objectsAt,
  stringAt,
  type Json,
  type JsonObject,
} from '../../pkg/json/json.js';
import { stringifyJson } from '../../pkg/json/text.js';
import { backoffMs, sleep } from '../../pkg/time/wait.js';
import type { Endpoint } from './endpoints.js';

const POLLING = { firstMs: 200, longestMs: 10_000 };

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
type Query = Readonly<Record<string, string | undefined>>;

/** An error in Google's own words. */
export class GoogleError extends Error {
  /** It says that the resource is not there. A bare 404, as from a proxy or a wrong endpoint, does not. */
  readonly isNotFound: boolean;
  /** Nothing came of the request. After any other failure it may yet have had its effect. */
  readonly isRefusal: boolean;

  /** `status` is that of HTTP, and undefined for the failure of an operation. */
  constructor(
    what: string,
    readonly status: number | undefined,
    error: JsonObject | undefined,
  ) {
    const code = [status, stringAt(error, 'status')].filter(Boolean).join(' ');
    const message = stringAt(error, 'message') ?? "the answer is not in Google's format; check the endpoint";
    super(`${what} failed${code && ` with ${code}`}: ${message}`);
    this.isNotFound = status === 404 && (error?.code === 404 || error?.code === 5);
    this.isRefusal = status === undefined || status < 500;
  }
}

export interface Connection {
  readonly http: Pick<HttpClient, 'send'>;
  readonly endpoint: Endpoint;
  readonly credentials: () => Promise<HttpHeaders>;
  readonly signal: AbortSignal;
}

/** One of Google's REST APIs. */
export class GoogleApi {
  constructor(private readonly connection: Connection) {}

  get isEmulator(): boolean {
    return this.connection.endpoint.isEmulator;
  }

  async call(
    method: Method,
    path: string,
    { body, query = {} }: { body?: Json; query?: Query } = {},
  ): Promise<JsonObject> {
    const { http, endpoint, credentials, signal } = this.connection;
    const url = new URL(`${endpoint.base}/${path}`);
    for (const [key, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(key, value);
    const response = await http.send({
      url,
      method,
      signal,
      headers: body === undefined ? {} : { 'content-type': 'application/json' },
      body: body === undefined ? undefined : stringifyJson(body),
      credentials: (target) => (!endpoint.isEmulator && isSameSite(url, target) ? credentials() : {}),
    });
    if (response.status >= 300)
      throw new GoogleError(`${method} ${path}`, response.status, errorIn(response));
    if (method === 'DELETE') return {};
    const answer = expectJson(response);
    if (!isJsonObject(answer)) throw new GoogleError(`${method} ${path}`, 502, undefined);
    return answer;
  }

  /** Undefined only if Google says that there is no such resource. */
  find(path: string, query?: Query): Promise<JsonObject | undefined> {
    return this.call('GET', path, { query }).catch(unlessNotFound);
  }

  /** A resource that is gone already is no failure. */
  async delete(path: string, query?: Query): Promise<void> {
    await this.call('DELETE', path, { query }).catch(unlessNotFound);
  }

  /** The items under `key`, a page at a time. A parent that is gone has none. */
  async *pages(path: string, key: string, query?: Query): AsyncGenerator<JsonObject[]> {
    let pageToken: string | undefined;
    do {
      const page = await this.find(path, { ...query, pageToken });
      yield objectsAt(page, key);
      pageToken = stringAt(page, 'nextPageToken');
    } while (pageToken);
  }

  /** Repeats `attempt`, less and less often, until it gives something. */
  async poll<T>(attempt: () => Promise<T | undefined>, mostTries = Infinity): Promise<T | undefined> {
    for (let tries = 1; ; tries++) {
      const result = await attempt();
      if (result !== undefined || tries >= mostTries) return result;
      await sleep(backoffMs(tries, POLLING), this.connection.signal);
      this.connection.signal.throwIfAborted();
    }
  }

  /** A long-running operation as it is when it has ended, well or badly. */
  async ended(operation: JsonObject): Promise<JsonObject> {
    if (operation.done === true) return operation;
    const refresh = async (): Promise<JsonObject | undefined> => {
      const latest = await this.call('GET', stringAt(operation, 'name') ?? '');
      return latest.done === true ? latest : undefined;
    };
    return (await this.poll(refresh)) ?? operation;
  }

  /** Waits for a long-running operation, and throws its error if it has one. */
  async complete(operation: JsonObject): Promise<void> {
    const error = objectAt(await this.ended(operation), 'error');
    if (error) throw new GoogleError(`The operation ${stringAt(operation, 'name') ?? ''}`, undefined, error);
  }
}

function unlessNotFound(error: unknown): undefined {
  if (error instanceof GoogleError && error.isNotFound) return undefined;
  throw error;
}

/** Spanner's emulator leaves out the wrapper. */
function errorIn({ body }: HttpResponse): JsonObject | undefined {
  try {
    const answer = JSON.parse(body.toString()) as Json;
    return objectAt(answer, 'error') ?? objectAt(answer);
  } catch {
    return undefined;
  }
}
