import { mapConcurrently } from '../../pkg/async/concurrently.js';
import type { Json, JsonObject } from '../../pkg/json/json.js';
import { bodyOf, maskOf, type Change } from '../fields/changes.js';
import { integer, lastSegment, map, REQUIRED, struct, text, textOf } from '../fields/shape.js';
import type { Adapter } from './adapter.js';
import { readSpanner } from './spanner.js';

const EDITIONS = ['STANDARD', 'ENTERPRISE', 'ENTERPRISE_PLUS'];

const autoscalingConfig = struct({
  autoscalingLimits: struct(
    {
      minNodes: integer(),
      maxNodes: integer(),
      minProcessingUnits: integer(),
      maxProcessingUnits: integer(),
    },
    {
      oneOf: [
        ['minNodes', 'minProcessingUnits'],
        ['maxNodes', 'maxProcessingUnits'],
      ],
    },
  ),
  autoscalingTargets: struct({
    highPriorityCpuUtilizationPercent: integer(),
    storageUtilizationPercent: integer(),
  }),
});

export const spannerInstance: Adapter = {
  kind: 'SpannerInstance',
  service: 'spanner',
  collection: 'instances',
  spec: struct(
    {
      labels: map(),
      config: text({ required: true, immutable: true, canonical: lastSegment, fromApi: lastSegment }),
      displayName: text({ ...REQUIRED, schema: { minLength: 4, maxLength: 30 } }),
      numNodes: integer({ api: 'nodeCount', sticky: true }),
      processingUnits: integer({ sticky: true }),
      edition: text({ sticky: true }),
      defaultBackupScheduleType: text({ sticky: true }),
      autoscalingConfig,
    },
    { oneOf: [['numNodes', 'processingUnits']] },
  ),
  // Under autoscaling the size is Google's to choose.
  normalize: ({ numNodes, processingUnits, ...spec }) =>
    spec.autoscalingConfig
      ? spec
      : { ...spec, ...(numNodes && { numNodes }), ...(processingUnits && { processingUnits }) },
  read: (wanted) => readSpanner(wanted, 'instances'),
  async create({ api, parent, id, body }) {
    const isSized = body.nodeCount ?? body.processingUnits ?? body.autoscalingConfig;
    const config = `${parent}/instanceConfigs/${lastSegment(body.config)}`;
    const instance = { ...body, config, ...(!isSized && { nodeCount: 1 }) };
    await api.complete(await api.call('POST', `${parent}/instances`, { body: { instanceId: id, instance } }));
  },
  async update({ api, name }, changes, actual) {
    // A lower edition must come alone, once the features that it lacks are off.
    const rest = changes.filter((change) => !isDowngrade(change));
    for (const batch of [withSize(rest, actual), changes.filter(isDowngrade)]) {
      if (batch.length === 0) continue;
      const body = { instance: bodyOf(batch), fieldMask: maskOf(batch) };
      await api.complete(await api.call('PATCH', name, { body }));
    }
  },
  async *contents({ api, name }) {
    for await (const backups of api.pages(`${name}/backups`, 'backups'))
      yield () =>
        mapConcurrently(backups, 1, (backup) => api.delete(`${name}/backups/${lastSegment(backup.name)}`));
  },
  delete: ({ api, name }) => api.delete(name),
  status: ({ state }) => ({ state }),
};

function isDowngrade({ field, from, to }: Change): boolean {
  const rank = (edition: Json | undefined): number => EDITIONS.indexOf(textOf(edition));
  return field === 'edition' && rank(to) < rank(from);
}

/** An instance that leaves autoscaling needs a size, if only the one that it has. */
function withSize(changes: readonly Change[], { processingUnits }: JsonObject): readonly Change[] {
  const stopsScaling = changes.some(({ field, to }) => field === 'autoscalingConfig' && to === undefined);
  if (!stopsScaling || changes.some(({ field }) => field === 'numNodes' || field === 'processingUnits'))
    return changes;
  const field = 'processingUnits';
  return [
    ...changes,
    { field, path: [field], from: processingUnits, to: processingUnits, isImmutable: false },
  ];
}
