// The values behind a sync's history are kept on its ServiceAccount, for a rollback. On the sync itself, all who may
// see its status could read them, and a tenant could forge them.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { KubeObject, StringMap } from '../../pkg/api/object.js';
import { AccountAnnotation, type HistoryEntry } from '../../pkg/api/sync-annotations.js';
import type { SyncSpec } from '../../pkg/api/sync-spec.js';
import { objectsAt, stringAt, stringsAt, valueAt, type Json } from '../../pkg/json/json.js';
import { parseJson, stringifyJson, tryParseJson } from '../../pkg/json/text.js';
import { SERVICE_ACCOUNTS } from '../../pkg/kube/resource-type.js';
import type { Context } from './context.js';
import { digestOfValues, type HelmValues } from './helm-values.js';
import { accountName } from './identity/account.js';

/** For all annotations of the account together, of the 256 KiB that they may have. */
const MOST_BYTES = 250_000;
const MOST_UNPACKED_BYTES = 16 * 2 ** 20;

interface Packed {
  readonly digest: string;
  readonly chart: string;
  /** Compressed JSON, in base64. */
  readonly data: string;
}

function pack(values: HelmValues): Packed | undefined {
  const text = Buffer.from(stringifyJson({ inline: values.inline, files: values.files }));
  if (text.length > MOST_UNPACKED_BYTES) return undefined;
  const data = deflateRawSync(text).toString('base64');
  return { digest: digestOfValues(values), chart: values.chart, data };
}

/** Undefined if it is damaged. */
function unpack({ digest, chart, data }: Packed): HelmValues | undefined {
  let stored: Json;
  try {
    const text = inflateRawSync(Buffer.from(data, 'base64'), { maxOutputLength: MOST_UNPACKED_BYTES });
    stored = parseJson(text.toString());
  } catch {
    return undefined;
  }
  const values = { chart, inline: valueAt(stored, 'inline') ?? null, files: stringsAt(stored, 'files') };
  return digestOfValues(values) === digest ? values : undefined;
}

/** An earlier sync of the same name leaves this one nothing. */
function entriesOf(account: KubeObject | undefined, uid: string | undefined): Packed[] {
  const record = tryParseJson(account?.metadata.annotations?.[AccountAnnotation.valuesHistory]);
  if (record === undefined) return [];
  if (stringAt(record, 'uid') !== uid) return [];
  return objectsAt(record, 'entries').map((entry) => ({
    digest: stringAt(entry, 'digest') ?? '',
    chart: stringAt(entry, 'chart') ?? '',
    data: stringAt(entry, 'data') ?? '',
  }));
}

/** Those to drop last come first. A run of bad values must not push out the last good ones. */
function ranked({ history, pinned }: Needs, inUse: Iterable<string>): string[] {
  const lastGood = history.find(({ outcome }) => outcome === 'synced')?.values;
  const digests = [pinned, lastGood, ...inUse, ...history.map(({ values }) => values)];
  return [...new Set(digests)].filter((digest) => digest !== undefined);
}

interface Needs {
  readonly history: readonly HistoryEntry[];
  readonly pinned: string | undefined;
  /** Those of the spec, or the pinned ones. */
  readonly wanted: HelmValues | undefined;
}

export interface ValuesRecord {
  /** The annotations for the account. */
  readonly notes: StringMap;
  /** The digests that a pin may name. Undefined unless the sync is of a chart. */
  readonly available?: readonly string[];
}

/** The values that one sync can go back to. */
export class KeptValues {
  private readonly entries: readonly Packed[];

  /** `running` are in memory, and so outlive the loss of the account. */
  constructor(
    private readonly uid: string | undefined,
    private readonly account: KubeObject | undefined,
    private readonly running?: HelmValues,
  ) {
    this.entries = entriesOf(account, uid);
  }

  find(digest: string): HelmValues | undefined {
    return this.running && digestOfValues(this.running) === digest ? this.running : this.stored(digest);
  }

  /** Adds to `notes` as many of the needed values as fit beside them. */
  record(needs: Needs, notes: StringMap): ValuesRecord {
    const key = AccountAnnotation.valuesHistory;
    const { wanted } = needs;
    const annotations = this.account?.metadata.annotations;
    if (!wanted && annotations?.[key] === undefined) return { notes };

    const inUse = new Map(
      [wanted, this.running].flatMap((values) => (values ? [[digestOfValues(values), values] as const] : [])),
    );
    const others = Object.entries({ ...annotations, ...notes, [key]: '' });
    let room = MOST_BYTES - Buffer.byteLength(others.flat().join(''));
    const entries: Packed[] = [];
    for (const digest of ranked(needs, inUse.keys())) {
      const values = inUse.get(digest);
      const entry = values && !this.stored(digest) ? pack(values) : this.entryOf(digest);
      const size = entry ? Buffer.byteLength(stringifyJson(entry)) : 0;
      if (!entry || size > room) continue;
      room -= size;
      entries.push(entry);
    }
    // Sorted, so that a mere change of rank writes nothing.
    entries.sort((a, b) => (a.digest < b.digest ? -1 : 1));
    const ofChart = entries.filter(({ chart }) => chart === wanted?.chart).map(({ digest }) => digest);
    return {
      notes: { ...notes, [key]: stringifyJson({ uid: this.uid, entries }) },
      available: wanted && [...new Set([...ofChart, digestOfValues(wanted)])].sort(),
    };
  }

  private entryOf(digest: string): Packed | undefined {
    return this.entries.find((entry) => entry.digest === digest);
  }

  private stored(digest: string): HelmValues | undefined {
    const entry = this.entryOf(digest);
    return entry && unpack(entry);
  }
}

/** A chart's account is read from the server: a watch that lags would lose the values that were kept last. */
export async function readKeptValues(
  sync: KubeObject,
  { sync: ref, source }: SyncSpec,
  { client, informers }: Pick<Context, 'client' | 'informers'>,
  running?: HelmValues,
): Promise<KeptValues> {
  const name = accountName(ref);
  const account =
    source.type === 'helm' ? await client.get(SERVICE_ACCOUNTS, name) : informers.accounts.get(name);
  return new KeptValues(sync.metadata.uid, account, running);
}
