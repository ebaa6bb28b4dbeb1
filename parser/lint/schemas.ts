import { readFileSync } from 'node:fs';
import type { Location } from '../../pkg/api/declared.js';
import { isKubeObject, splitApiVersion, type KubeObject } from '../../pkg/api/object.js';
import { objectAt, objectsAt, stringAt, valueAt } from '../../pkg/json/json.js';
import { shippedFile } from '../../pkg/release/release.js';
import { checkSchema, type Violation } from '../../pkg/schema/check.js';
import { DEFINITIONS, KINDS, KUBERNETES_VERSION } from '../../pkg/schema/kubernetes.generated.js';
import { STRING, type Schema } from '../../pkg/schema/schema.js';
import { didYouMean } from '../../pkg/schema/suggest.js';
import { loadYaml } from '../../pkg/yaml/load.js';
import { definedKind, servedVersions } from '../checks/crd.js';
import { ofKind, type Entry } from '../entry.js';
import { Kind } from '../kinds.js';
import type { Run } from '../run.js';
import { isSync } from './syncs.js';

const ENVELOPE = { apiVersion: STRING, kind: STRING, metadata: { $ref: 'meta.v1.ObjectMeta' }, status: {} };
const BUILT_IN = Object.keys(KINDS).map((key) => {
  const [apiVersion = '', kind = ''] = key.split(' ');
  return { apiVersion, kind, group: splitApiVersion(apiVersion).group };
});

/** Checks objects against the bundled Kubernetes schema, the source's CRDs, and those that this release installs. */
export class SchemaLint {
  /** The CRD, if any, that each declaration was last checked against. Clusters may differ in that. */
  private readonly checked = new Map<Location, KubeObject | undefined>();
  private syncCrds?: ReadonlyMap<string, KubeObject>;

  lint(entries: readonly Entry[], run: Run): void {
    const crds = byDefinedKind(ofKind(entries, Kind.crd).map(({ object }) => object));
    for (const entry of entries) {
      const crd = (isSync(entry) ? (this.syncCrds ??= readSyncCrds()) : crds).get(entry.kind);
      if (this.checked.has(entry.location) && this.checked.get(entry.location) === crd) continue;
      this.checked.set(entry.location, crd);
      for (const { field, message } of crd ? checkCustom(entry, crd) : checkBuiltIn(entry)) {
        run.warn(1006, message, entry, field);
      }
    }
  }
}

function byDefinedKind(crds: readonly KubeObject[]): Map<string, KubeObject> {
  return new Map(crds.map((crd) => [definedKind(crd), crd]));
}

function readSyncCrds(): Map<string, KubeObject> {
  const list = loadYaml(readFileSync(shippedFile('manifests', 'crds', 'syncs.yaml'), 'utf8')).value;
  return byDefinedKind(objectsAt(list, 'items').filter(isKubeObject));
}

function checkCustom(entry: Entry, crd: KubeObject): Violation[] {
  const { version } = splitApiVersion(entry.object.apiVersion);
  const versions = servedVersions(crd);
  const served = versions.find(({ name }) => name === version);
  if (!served) {
    const names = versions.map((other) => stringAt(other, 'name')).join(', ') || 'none';
    return [
      {
        field: ['apiVersion'],
        message: `The CRD does not serve the version ${version}. It serves: ${names}.`,
      },
    ];
  }
  // The CRD passed its own check, so its schema has this shape.
  const own = (objectAt(served, 'schema', 'openAPIV3Schema') ??
    objectAt(crd, 'spec', 'validation', 'openAPIV3Schema') ??
    {}) as Schema;
  const keepsUnknown = valueAt(crd, 'spec', 'preserveUnknownFields') ?? crd.apiVersion.endsWith('/v1beta1');
  const schema: Schema = {
    ...own,
    properties: { ...own.properties, ...ENVELOPE },
    ...(!own.properties && { additionalProperties: true }),
    required: own.required?.filter((name) => name !== 'status'),
  };
  // The values of a sync are left to its own rules, which say more.
  const upTo = keepsUnknown === true ? 'types' : isSync(entry) ? 'names' : undefined;
  return checkSchema(entry.object, schema, { definitions: DEFINITIONS, upTo });
}

function checkBuiltIn({ object, id }: Entry): Violation[] {
  const name = KINDS[`${object.apiVersion} ${object.kind}`];
  if (name) return checkSchema(object, { $ref: name }, { definitions: DEFINITIONS });

  // A kind that is not in the bundle may be newer than it, so only a near miss is worth a warning.
  const inGroup = BUILT_IN.filter(({ group }) => group === id.group);
  const namesakes = BUILT_IN.filter(({ kind }) => kind === id.kind);
  const served = namesakes.findLast(({ group }) => group === id.group) ?? namesakes.at(-1);
  const problem = `Kubernetes ${KUBERNETES_VERSION} does not serve ${id.kind} in ${object.apiVersion}.`;
  if (inGroup.length > 0 && served) {
    return [{ field: ['apiVersion'], message: `${problem} Did you mean "${served.apiVersion}"?` }];
  }
  const hint = didYouMean(
    id.kind,
    inGroup.map(({ kind }) => kind),
  );
  if (hint) return [{ field: ['kind'], message: problem + hint }];
  return checkSchema(object.metadata, ENVELOPE.metadata, { definitions: DEFINITIONS, at: ['metadata'] });
}
