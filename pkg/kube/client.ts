import { FIELD_MANAGER } from '../api/metadata.js';
import { isKubeObject, joinApiVersion, type KubeObject } from '../api/object.js';
import { KnvError } from '../errors/knv-error.js';
import { objectsAt, stringAt, type Json, type JsonObject } from '../json/json.js';
import { parseJson, stringifyJson } from '../json/text.js';
import { TimeSlice } from '../time/wait.js';
import { AnswerTooLong, type OnLine } from './answer-body.js';
import { hasStatus } from './api-error.js';
import { Discovery } from './discovery.js';
import { Kubeconfig } from './kubeconfig.js';
import { PageSize } from './page-size.js';
import { collectionPath, objectPath, type ObjectName, type ResourceType } from './resource-type.js';
import { Transport, type Exchange } from './transport.js';

const DEFAULT_TIMEOUT_MS = 15_000;
const LONG_WATCH_FACTOR = 20;

export interface ClientOptions {
  /** Make every request as this user. */
  readonly impersonate?: string;
  /** Clients of one party have one share of the requests in flight and of the event loop. Default: the impersonated user. */
  readonly party?: string;
  readonly timeoutMs?: number;
  /** Over HTTP/2, watches are seldom renewed. Whoever sets this calls `reauthorizeWatches` when rights change. */
  readonly hasLongWatches?: boolean;
  /** Ends running requests and refuses new ones. */
  readonly signal?: AbortSignal;
  /** Called just before each write leaves; it throws if this process may no longer write. */
  readonly beforeWrite?: () => void;
  /** Awaited before each write that is no dry run; it rejects to call the write off. */
  readonly awaitLock?: () => Promise<void>;
  /** Gets each warning that the server attaches to an answer. */
  readonly onWarning?: (text: string) => void;
  readonly onRequest?: (request: { method: string; durationMs: number; succeeded: boolean }) => void;
}

export interface Request {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly body?: Json;
  readonly contentType?: string;
  readonly accept?: string;
  readonly timeoutMs?: number;
  /** In characters. A longer answer is an AnswerTooLong. */
  readonly maxLength?: number;
}

export interface Selection {
  /** Default: all namespaces. */
  readonly namespace?: string;
  readonly labelSelector?: string;
  readonly fieldSelector?: string;
  /** Leaves out everything but `metadata`. */
  readonly metadataOnly?: boolean;
}

export interface WriteOptions {
  readonly fieldManager?: string;
  readonly subresource?: string;
  readonly dryRun?: boolean;
  /** Leaves everything but `metadata` out of the answer to a create, replace or patch. */
  readonly metadataOnly?: boolean;
}

export interface DeleteOptions {
  readonly preconditions?: { readonly uid?: string; readonly resourceVersion?: string };
  readonly propagation?: 'Background' | 'Foreground' | 'Orphan';
}

export interface ConnectOptions extends ClientOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
}

/** A client for a context of the user's kubeconfig. It makes no request yet. Close it when done. */
export function connect({ kubeconfig, context, ...options }: ConnectOptions = {}): KubeClient {
  const transport = new Transport(Kubeconfig.load(kubeconfig).context(context));
  const anyone: KubeClient = new KubeClient(transport, new Discovery((path) => anyone.request(path)), {
    timeoutMs: options.timeoutMs,
  });
  return anyone.with(options);
}

/** The Kubernetes API in plain JSON. Failures are ApiErrors and ConnectionErrors. */
export class KubeClient {
  constructor(
    private readonly transport: Transport,
    readonly discovery: Discovery,
    private readonly options: ClientOptions,
  ) {}

  get server(): string {
    return this.transport.server;
  }

  /** A client with other options, on the same connections. */
  with(options: ClientOptions): KubeClient {
    return new KubeClient(this.transport, this.discovery, { ...this.options, ...options });
  }

  /** Closes the connections of every client that shares them. */
  close(): void {
    this.transport.close();
  }

  /** Undefined if the server says that there is no such object. It throws if the type is not served. */
  async get(
    type: ResourceType,
    name: ObjectName,
    only?: Pick<Selection, 'metadataOnly'>,
  ): Promise<KubeObject | undefined> {
    try {
      return await this.exchangeObject(type, objectPath(type, name), { accept: acceptOne(only) });
    } catch (error) {
      if (hasStatus(error, 404) && error.namesObject) return undefined;
      throw error;
    }
  }

  /** Like `get`, but also undefined if the type is not installed. */
  async find(
    type: ResourceType,
    name: ObjectName,
    only?: Pick<Selection, 'metadataOnly'>,
  ): Promise<KubeObject | undefined> {
    return this.get(type, name, only).catch((error: unknown) => {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    });
  }

  async list(type: ResourceType, selection: Selection = {}): Promise<KubeObject[]> {
    const objects: KubeObject[] = [];
    await this.listEach(type, selection, (object) => objects.push(object));
    return objects;
  }

  /** Like `list`, but empty if the type is not installed. */
  async listIfServed(type: ResourceType, selection: Selection = {}): Promise<KubeObject[]> {
    return this.list(type, selection).catch((error: unknown) => {
      if (hasStatus(error, 404)) return [];
      throw error;
    });
  }

  /** Lists a page at a time, so that little is in memory at once. Returns the list's resourceVersion. */
  async listEach(
    type: ResourceType,
    selection: Selection,
    visit: (object: KubeObject) => void,
  ): Promise<string> {
    const { namespace, labelSelector, fieldSelector, metadataOnly } = selection;
    const accept = metadataOnly ? metadataAs('PartialObjectMetadataList') : undefined;
    const [path, size, slice] = [collectionPath(type, namespace), new PageSize(), new TimeSlice()];
    let next: string | undefined;
    for (;;) {
      const query = { labelSelector, fieldSelector, limit: size.objects, continue: next };
      const text = await this.requestText(path, { query, accept, maxLength: size.maxLength }).catch(
        (error: unknown) => {
          if (!(error instanceof AnswerTooLong)) throw error;
        },
      );
      size.adapt(text?.length);
      if (text === undefined) continue;
      const page = this.parse(path, text);
      if (!stringAt(page, 'kind')?.endsWith('List')) throw unexpectedAnswer(type);
      for (const item of objectsAt(page, 'items')) {
        if (slice.isOver()) await slice.next();
        this.options.signal?.throwIfAborted();
        visit(asObject(type, item));
      }
      next = stringAt(page, 'metadata', 'continue');
      if (!next) return stringAt(page, 'metadata', 'resourceVersion') ?? '';
    }
  }

  /** The raw lines of one watch request. `watch.ts` builds a lasting watch on it. */
  watchLines(
    type: ResourceType,
    selection: Selection,
    resourceVersion: string,
    limits: { serverSeconds: number; graceMs: number },
    onLine: OnLine,
  ): Promise<{ ended: Promise<void> }> {
    const { namespace = '', labelSelector, fieldSelector } = selection;
    const query = { watch: true, allowWatchBookmarks: true, labelSelector, fieldSelector, resourceVersion };
    const lasting = (timeoutSeconds: number): Exchange =>
      this.exchangeOf(collectionPath(type, selection.namespace), {
        query: { ...query, timeoutSeconds },
        accept: acceptOne(selection),
        timeoutMs: timeoutSeconds * 1000 + limits.graceMs,
      });
    const pinged = lasting(limits.serverSeconds * (this.options.hasLongWatches ? LONG_WATCH_FACTOR : 1));
    return this.transport.lines({ ...lasting(limits.serverSeconds), namespace, pinged }, onLine);
  }

  /** Undefined if this client's party may work on that much text now. See LoopShares. */
  turnFor(characters: number): Promise<void> | undefined {
    return this.transport.loopShares.turnFor(this.party, characters, this.options.signal);
  }

  /** Has the server check the rights of open watches again soon: of those in one namespace, or of all. */
  reauthorizeWatches(namespace?: string): void {
    this.transport.reauthorizeWatches(namespace);
  }

  /** Server-side apply, taking over any field that another manager holds. */
  apply(type: ResourceType, object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    return this.exchangeObject(type, objectPath(type, object.metadata, options.subresource), {
      method: 'PATCH',
      contentType: 'application/apply-patch+yaml',
      // An apply refuses unknown fields whatever this says. By default the server parses the body a second time, only
      // to look for duplicate keys, which our JSON cannot have.
      query: { ...writeQuery(options), force: true, fieldValidation: 'Ignore' },
      body: object,
    });
  }

  /** An RFC 7386 merge patch, or an RFC 6902 patch if it is a list. */
  patch(
    type: ResourceType,
    name: ObjectName,
    patch: JsonObject | JsonObject[],
    options: WriteOptions = {},
  ): Promise<KubeObject> {
    return this.exchangeObject(type, objectPath(type, name, options.subresource), {
      method: 'PATCH',
      accept: acceptOne(options),
      contentType: `application/${Array.isArray(patch) ? 'json' : 'merge'}-patch+json`,
      query: writeQuery(options),
      body: patch,
    });
  }

  create(type: ResourceType, object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    return this.exchangeObject(type, collectionPath(type, object.metadata.namespace), {
      method: 'POST',
      accept: acceptOne(options),
      query: { ...writeQuery(options), fieldValidation: 'Strict' },
      body: object,
    });
  }

  replace(type: ResourceType, object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    return this.exchangeObject(type, objectPath(type, object.metadata, options.subresource), {
      method: 'PUT',
      accept: acceptOne(options),
      query: writeQuery(options),
      body: object,
    });
  }

  /** An object that is gone already is no failure. One that is accepted may linger behind finalizers. */
  async delete(type: ResourceType, name: ObjectName, options: DeleteOptions = {}): Promise<void> {
    const { preconditions, propagation = 'Background' } = options;
    const body = { preconditions, propagationPolicy: propagation };
    await this.request(objectPath(type, name), { method: 'DELETE', body }).catch((error: unknown) => {
      if (!hasStatus(error, 404) || !error.namesObject) throw error;
    });
  }

  async request(path: string, request: Request = {}): Promise<Json> {
    const text = await this.requestText(path, request);
    const answer = this.parse(path, text);
    // What the caller makes of a long answer takes as long again.
    await this.turnFor(text.length);
    return answer;
  }

  async requestText(path: string, request: Request = {}): Promise<string> {
    // How long a body is shows only once it has been written out, so it counts against the next.
    const turn = request.body === undefined ? undefined : this.turnFor(0);
    if (turn) await turn;
    const exchange = this.exchangeOf(path, request);
    if (exchange.body) this.transport.loopShares.spend(this.party, exchange.body.length);
    if (this.options.awaitLock && exchange.method !== 'GET' && !request.query?.dryRun)
      await this.options.awaitLock();
    const startedAt = performance.now();
    let succeeded = false;
    try {
      const text = await this.transport.text(exchange);
      succeeded = true;
      return text;
    } catch (error) {
      succeeded = error instanceof AnswerTooLong;
      throw error;
    } finally {
      this.options.onRequest?.({
        method: exchange.method,
        durationMs: performance.now() - startedAt,
        succeeded,
      });
    }
  }

  private get party(): string {
    return this.options.party ?? this.options.impersonate ?? '';
  }

  private parse(path: string, text: string): Json {
    try {
      return parseJson(text);
    } catch {
      throw new KnvError(
        2002,
        `${this.server} did not answer ${path} in JSON. Check that it is a Kubernetes API server.`,
      );
    }
  }

  private async exchangeObject(type: ResourceType, path: string, request: Request): Promise<KubeObject> {
    try {
      return asObject(type, await this.request(path, request));
    } catch (error) {
      if (hasStatus(error, 404) && !error.namesObject) this.discovery.forget(type.group);
      throw error;
    }
  }

  private exchangeOf(path: string, { method = 'GET', query = {}, body, ...request }: Request): Exchange {
    const { impersonate, timeoutMs, signal, beforeWrite, onWarning } = this.options;
    const parameters = Object.entries(query).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
    );
    return {
      method,
      // Joined for the reason given in `keyOf`: a watch keeps its path.
      path: parameters.length > 0 ? [path, parameters.join('&')].join('?') : path,
      headers: {
        Accept: request.accept ?? 'application/json, */*',
        ...(body !== undefined && { 'Content-Type': request.contentType ?? 'application/json' }),
        ...(impersonate && { 'Impersonate-User': impersonate }),
      },
      body: body === undefined ? undefined : escapeForYaml(stringifyJson(body)),
      timeoutMs: request.timeoutMs ?? timeoutMs ?? DEFAULT_TIMEOUT_MS,
      signal,
      maxLength: request.maxLength,
      party: this.party,
      member: impersonate,
      beforeSend: method === 'GET' ? undefined : beforeWrite,
      onWarning,
    };
  }
}

/** Checks an answer's shape. Items of built-in lists, and metadata-only answers, do not name their type. */
export function asObject(type: ResourceType, value: Json | undefined): KubeObject {
  const object = {
    ...(value as JsonObject),
    apiVersion: joinApiVersion(type.group, type.version),
    kind: type.kind,
  };
  if (!isKubeObject(object)) throw unexpectedAnswer(type);
  return object;
}

function unexpectedAnswer(type: ResourceType): KnvError {
  return new KnvError(2002, `The API server's answer about ${type.plural} is not in the Kubernetes format.`);
}

function writeQuery({ fieldManager = FIELD_MANAGER, dryRun }: WriteOptions): NonNullable<Request['query']> {
  return { fieldManager, dryRun: dryRun ? 'All' : undefined };
}

function acceptOne({ metadataOnly }: { metadataOnly?: boolean } = {}): string | undefined {
  return metadataOnly ? metadataAs('PartialObjectMetadata') : undefined;
}

function metadataAs(kind: string): string {
  return `application/json;as=${kind};g=meta.k8s.io;v=v1, application/json`;
}

/** The server reads an apply as YAML, which refuses or folds these characters where JSON leaves them bare. */
function escapeForYaml(json: string): string {
  return json.replace(
    /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
