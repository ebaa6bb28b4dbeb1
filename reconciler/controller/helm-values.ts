// The values that a Helm sync renders with, and the digest that stands for them wherever they must not be shown.
import type { SyncSpec } from '../../pkg/api/sync-spec.js';
import type { Json } from '../../pkg/json/json.js';
import { digestJson } from '../../pkg/json/text.js';

const DIGEST_LENGTH = 12;

export interface HelmValues {
  /** To another chart they would mean something else, and what it then left out would be pruned. */
  readonly chart: string;
  readonly inline: Json;
  readonly files: readonly string[];
}

/** Undefined for any other source. */
export function helmValuesOf(setup: {
  spec: SyncSpec;
  valuesFiles: readonly string[];
}): HelmValues | undefined {
  const {
    spec: { source },
    valuesFiles: files,
  } = setup;
  return source.type === 'helm' ? { chart: source.chart, inline: source.values ?? null, files } : undefined;
}

/** Histories and pins store it, so a change here would add a line to every history. */
export function digestOfValues({ chart, inline, files }: HelmValues): string {
  return digestJson([chart, inline, [...files]]).slice(0, DIGEST_LENGTH);
}

/** The spec with other inline values, and no values files. */
export function withInlineValues(spec: SyncSpec, values: Json): SyncSpec {
  const { source } = spec;
  return source.type === 'helm' ? { ...spec, source: { ...source, values, valuesFileRefs: [] } } : spec;
}
