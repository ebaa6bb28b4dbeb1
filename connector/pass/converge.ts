/** Makes Google Cloud agree with an object: creates or acquires the resource, then updates it. */
import type { KubeObject } from '../../pkg/api/object.js';
import { CnrmAnnotation } from '../../pkg/cnrm/names.js';
import { objectAt, valueAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { stringifyJson } from '../../pkg/json/text.js';
import { Fault } from '../faults.js';
import { findChanges, type Change } from '../fields/changes.js';
import { fromApi, resourceOf } from '../fields/convert.js';
import { declaredSpec, filledIn } from '../fields/merge.js';
import { checkOneOf } from '../fields/one-of.js';
import { GoogleError } from '../google/api.js';
import type { Adapter, Wanted } from '../kinds/adapter.js';
import { deletionDirectives, driftDelayMs, notesOn, stateIntoSpec } from './annotations.js';
import { annotatedProject, nameOf, resourceNamed } from './identity.js';
import type { Pass } from './pass.js';
import { resolveReferences } from './resolve.js';

/** What was just written may take a moment to become readable. */
const READ_BACK_TRIES = 6;

/** Returns how long it is until drift should be looked for. */
export async function converge(pass: Pass): Promise<number | undefined> {
  const { adapter, managed, settings } = pass;
  const delayMs = driftDelayMs(managed.object);
  // A mistake in these should show now, and not only when the object is deleted.
  deletionDirectives(managed.object);
  const mode = stateIntoSpec(managed.object, settings.stateIntoSpec);
  const declared = declaredSpec(managed.object);
  const { name, wanted } = await whatIsWanted(pass, declared);
  await managed.hold();

  const found = await adapter.read(wanted);
  // With this in its status, deleting the object deletes the resource. One that was found is ours only once it is as declared.
  const claim = { externalRef: name, stateIntoSpec: mode, googleServiceAccount: settings.account };
  let actual = found ?? (await create(pass, wanted, claim));
  const applied = found && valueAt(managed.object, 'status', 'appliedSpec');
  const changes = findChanges(adapter.spec, { declared: wanted.spec, applied, actual });
  refuseImmutable(changes);
  if (changes.length > 0) {
    const fields = changes.map(({ field }) => field);
    const message = `Updating ${fields.join(', ')}.`;
    await managed.report('Updating', message);
    await adapter.update(wanted, changes, actual);
    // At once, or a failure further on would make these fields look like somebody else's.
    await managed.report('Updating', message, { appliedSpec: wanted.spec });
    pass.log.info({ resource: name, fields }, 'updated');
    actual = await readBack(adapter, wanted);
  }
  await adapter.updateUnreadable?.(wanted);

  const observedState = objectAt(fromApi(adapter.spec, actual));
  await managed.annotate({ [CnrmAnnotation.project]: wanted.project, [CnrmAnnotation.stateIntoSpec]: mode });
  if (mode === 'merge') {
    const { labels, ...fillable } = observedState ?? {};
    await managed.replaceSpec(objectAt(filledIn(adapter.spec, declared, fillable)) ?? {});
  }
  const status = { ...claim, ...adapter.status?.(actual), observedState, appliedSpec: wanted.spec };
  await managed.report('UpToDate', 'The resource is as declared.', status);
  return delayMs;
}

async function whatIsWanted(pass: Pass, declared: JsonObject): Promise<{ name: string; wanted: Wanted }> {
  const { adapter, managed, client } = pass;
  checkOneOf(adapter.spec, declared);
  const project = await annotatedProject(client, managed.object);
  const resolved = await resolveReferences({ ...managed.object, spec: declared }, project, pass);
  const name = nameOf(pass, resolved, project);
  const labelled = adapter.spec.fields.labels
    ? { ...resolved, labels: labelsOf(managed.object, resolved) }
    : resolved;
  const spec = adapter.normalize?.(labelled) ?? labelled;
  const body = resourceOf(adapter.spec, spec);
  return { name, wanted: { ...resourceNamed(pass, name), spec, body, notes: notesOn(managed) } };
}

/** Google allows no slash in a label, and those that have one belong to tools of the cluster. */
function labelsOf({ metadata }: KubeObject, spec: JsonObject): JsonObject {
  const own = Object.entries(metadata.labels ?? {}).filter(([key]) => !key.includes('/'));
  return { ...(objectAt(spec, 'labels') ?? Object.fromEntries(own)), 'managed-by-cnrm': 'true' };
}

/** The claim is written first, so that no crash can orphan the resource, and taken back if Google refuses. */
async function create(
  { adapter, managed, log }: Pass,
  wanted: Wanted,
  claim: JsonObject,
): Promise<JsonObject> {
  const hasExisted =
    managed.externalRef !== undefined && valueAt(managed.object, 'status', 'appliedSpec') !== undefined;
  const message = 'Creating the resource.';
  await managed.report('Creating', message, claim);
  try {
    await adapter.create(wanted);
  } catch (error) {
    if (!hasExisted && error instanceof GoogleError && error.isRefusal)
      await managed.report('UpdateFailed', error.message, {
        externalRef: undefined,
        stateIntoSpec: undefined,
      });
    throw error;
  }
  await managed.report('Creating', message, { appliedSpec: wanted.spec });
  log.info({ resource: claim.externalRef }, 'created');
  return readBack(adapter, wanted);
}

async function readBack(adapter: Adapter, wanted: Wanted): Promise<JsonObject> {
  const actual = await wanted.api.poll(() => adapter.read(wanted), READ_BACK_TRIES);
  if (!actual) throw new Error(`${wanted.name} was written, but Google does not show it yet.`);
  return actual;
}

function refuseImmutable(changes: readonly Change[]): void {
  const show = (value: Json | undefined): string => (value === undefined ? 'unset' : stringifyJson(value));
  const refused = changes
    .filter(({ isImmutable }) => isImmutable)
    .map(
      ({ field, from, to }) =>
        `spec.${field} is ${show(from)} in Google Cloud and cannot become ${show(to)}.`,
    );
  if (refused.length > 0)
    throw new Fault(
      'immutableField',
      `${refused.join(' ')} Declare what Google has, or declare a new resource.`,
    );
}
