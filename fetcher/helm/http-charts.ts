import { FAILSAFE_SCHEMA, load } from 'js-yaml';
import { HttpClient, expectSuccess, type ConnectionOptions } from '../../pkg/http/client.js';
import { objectAt, objectsAt, stringAt, stringsAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { credentialsAt, fixedLogin, sendWith, type HttpCredentials, type Login } from '../login.js';
import { checkDigest } from '../oci/registry.js';
import type { ChartRepository, ChartVersion } from './chart-repository.js';
import { chooseVersion } from './versions.js';

export interface HttpChartsOptions {
  readonly repo: string;
  readonly chart: string;
  readonly maxBytes: number;
  readonly connection?: ConnectionOptions;
  readonly login?: Login;
}

const INDEX_BYTES = 128 * 2 ** 20;

/** An index can run to tens of megabytes. Where it is laid out as Helm writes it, one chart's part is enough. */
function partFor(chart: string, index: string): string | undefined {
  const start = index.indexOf(`\n  ${chart}:\n`);
  if (start < 0) return undefined;
  const rest = index.slice(start + 1);
  return `entries:\n${rest.slice(0, /\n {0,2}[^\s#-]/.exec(rest)?.index)}`;
}

function tryParse(text: string | undefined): Json | undefined {
  try {
    return load(text ?? '', { schema: FAILSAFE_SCHEMA, json: true }) as Json | undefined;
  } catch {
    return undefined;
  }
}

function entriesFor(chart: string, index: string): JsonObject[] {
  const entries = objectAt(tryParse(partFor(chart, index)) ?? tryParse(index), 'entries');
  if (!entries) throw new Error("Its index.yaml is not a chart repository's index. Check the address.");
  const versions = objectsAt(entries, chart);
  if (versions.length === 0) throw new Error(`The repository has no chart "${chart}". Check its name.`);
  return versions;
}

/** A repository that is an `index.yaml` and the files that it lists. */
export class HttpCharts implements ChartRepository {
  private readonly client: HttpClient;
  private readonly home: URL;
  private readonly credentials?: HttpCredentials;

  constructor(private readonly options: HttpChartsOptions) {
    const { origin, pathname, search, username, password } = new URL(options.repo);
    const inUrl = username
      ? fixedLogin(decodeURIComponent(username), decodeURIComponent(password))
      : undefined;
    const login = options.login ?? inUrl;
    this.client = new HttpClient(options.connection);
    this.home = new URL(`${origin}${pathname.replace(/\/*$/, '/')}index.yaml${search}`);
    this.credentials = login && credentialsAt(this.home, login);
  }

  async find(constraint: string | undefined, signal: AbortSignal): Promise<ChartVersion> {
    const entries = entriesFor(
      this.options.chart,
      (await this.get(this.home, INDEX_BYTES, signal)).toString(),
    );
    const version = chooseVersion(
      entries.flatMap((entry) => stringAt(entry, 'version') ?? []),
      constraint,
    );
    const entry = entries.find((each) => each.version === version);
    const download = async (): Promise<Buffer> => {
      const [location] = stringsAt(entry, 'urls');
      const url = new URL(location ?? 'none:', this.home);
      if (!/^https?:$/.test(url.protocol)) {
        throw new Error(
          `The index gives no HTTP address for version ${version}. If it is in a registry, use oci://.`,
        );
      }
      // As in Helm, a token in the repository's query goes with a relative address.
      if (!URL.canParse(location ?? '') && url.origin === this.home.origin) url.search ||= this.home.search;
      const archive = await this.get(url, this.options.maxBytes, signal);
      const digest = /^(?:sha256:)?([0-9a-f]{64})$/.exec(stringAt(entry, 'digest') ?? '')?.[1];
      if (digest) checkDigest(archive, `sha256:${digest}`);
      return archive;
    };
    return { version, download };
  }

  close(): void {
    this.client.close();
  }

  private async get(url: URL, maxBytes: number, signal: AbortSignal): Promise<Buffer> {
    return expectSuccess(await sendWith(this.credentials, this.client, { url, maxBytes, signal })).body;
  }
}
