/** After spanner_instance_admin.proto and spanner_database_admin.proto in google/spanner/admin/. */
import { numberAt, stringAt, stringsAt, type JsonObject } from '../../../pkg/json/json.js';
import {
  applyMask,
  existing,
  invalid,
  KMS_KEY,
  NOW,
  readMessage,
  Refusal,
  requireNew,
  unknownCall,
  type Call,
  type Message,
  type MockService,
} from './protocol.js';

const EDITIONS = ['STANDARD', 'ENTERPRISE', 'ENTERPRISE_PLUS'];

const INSTANCE: Message = {
  name: 'string',
  config: /^projects\/[^/]+\/instanceConfigs\/[^/]+$/,
  displayName: /^.{4,30}$/,
  nodeCount: 'int32',
  processingUnits: 'int32',
  labels: 'map',
  edition: /^(STANDARD|ENTERPRISE|ENTERPRISE_PLUS)$/,
  defaultBackupScheduleType: /^(NONE|AUTOMATIC)$/,
  autoscalingConfig: {
    autoscalingLimits: {
      minNodes: 'int32',
      maxNodes: 'int32',
      minProcessingUnits: 'int32',
      maxProcessingUnits: 'int32',
    },
    autoscalingTargets: { highPriorityCpuUtilizationPercent: 'int32', storageUtilizationPercent: 'int32' },
  },
};

const CREATE_DATABASE: Message = {
  createStatement: 'string',
  databaseDialect: /^(GOOGLE_STANDARD_SQL|POSTGRESQL)$/,
  encryptionConfig: { kmsKeyName: KMS_KEY },
};

const SET_RETENTION = {
  GOOGLE_STANDARD_SQL: /^ALTER DATABASE `[\w-]+` SET OPTIONS \(version_retention_period = '(\w+)'\)$/,
  POSTGRESQL: /^ALTER DATABASE "[\w-]+" SET spanner\.version_retention_period TO '(\w+)'$/,
};

export class MockSpanner implements MockService {
  readonly resources = new Map<string, JsonObject>();
  /** The statement that made each table, by database and table name. */
  readonly tables = new Map<string, Map<string, string>>();
  /** An operation has its effect only when it is polled, so a client that does not wait is found out. */
  private readonly operations = new Map<string, () => JsonObject>();

  answer(call: Call): JsonObject {
    const { method, path, body } = call;
    const route = `${method} ${path.split('/').at(path.split('/').length % 2 ? -1 : -2) ?? ''}`;
    if (route === 'GET operations') return this.poll(path);
    if (route === 'GET ddl') return { statements: [...this.tablesOf(path.replace(/\/ddl$/, '')).values()] };
    if (route === 'GET backups') return { backups: this.below(path).map((name) => ({ name })) };
    if (method === 'GET') return existing(this.resources, path);
    if (method === 'DELETE') return this.delete(path);
    if (route === 'POST instances')
      return this.createInstance(`${path}/${stringAt(body, 'instanceId') ?? ''}`, body);
    if (route === 'PATCH instances') return this.updateInstance(path, body);
    if (route === 'POST databases') return this.createDatabase(path, readMessage(CREATE_DATABASE, body));
    if (route === 'PATCH ddl') return this.updateDdl(path.replace(/\/ddl$/, ''), body);
    if (route !== 'PATCH databases') unknownCall(call);
    const update = readMessage({ enableDropProtection: 'bool' }, body);
    const database = applyMask(existing(this.resources, path), update, call.query.get('updateMask'), [
      'enableDropProtection',
    ]);
    return this.storeLater(path, database);
  }

  private below(name: string): string[] {
    return [...this.resources.keys()].filter((other) => other.startsWith(`${name}/`));
  }

  private tablesOf(database: string): Map<string, string> {
    existing(this.resources, database);
    return this.tables.get(database) ?? new Map<string, string>();
  }

  private start(
    owner: string,
    finish: () => JsonObject,
    id = `_auto_op_${this.operations.size}`,
  ): JsonObject {
    const name = `${owner}/operations/${id}`;
    let outcome: JsonObject | undefined;
    this.operations.set(name, () => (outcome ??= finish()));
    return { name };
  }

  private storeLater(name: string, resource: JsonObject): JsonObject {
    return this.start(name, () => {
      this.resources.set(name, resource);
      return { response: resource };
    });
  }

  private poll(name: string): JsonObject {
    const finish = this.operations.get(name);
    if (!finish) throw new Refusal('NOT_FOUND', `Operation not found: ${name}`);
    return { name, done: true, ...finish() };
  }

  private delete(name: string): JsonObject {
    existing(this.resources, name);
    const doomed = [name, ...this.below(name)];
    if (doomed.some((other) => this.resources.get(other)?.enableDropProtection))
      throw new Refusal('FAILED_PRECONDITION', 'A database has drop protection enabled.');
    if (this.below(`${name}/backups`).length > 0)
      throw new Refusal('FAILED_PRECONDITION', 'The instance has backups.');
    for (const other of doomed) this.resources.delete(other);
    return {};
  }

  private createInstance(name: string, body: JsonObject): JsonObject {
    requireNew(this.resources, name);
    const given = readMessage(INSTANCE, body.instance);
    if (!given.config || !given.displayName) invalid('An instance needs a config and a display name.');
    const defaults = {
      name,
      edition: 'STANDARD',
      defaultBackupScheduleType: 'AUTOMATIC',
      state: 'READY',
      createTime: NOW,
    };
    return this.storeLater(name, sized({ ...defaults, ...given }, given));
  }

  private updateInstance(name: string, body: JsonObject): JsonObject {
    const [before, given, mask] = [
      existing(this.resources, name),
      readMessage(INSTANCE, body.instance),
      stringAt(body, 'fieldMask'),
    ];
    const after = applyMask(before, given, mask, Object.keys(INSTANCE).slice(2));
    const rank = (instance: JsonObject): number => EDITIONS.indexOf(stringAt(instance, 'edition') ?? '');
    if (rank(after) < rank(before) && mask !== 'edition')
      invalid('A downgrade cannot come with other changes.');
    const keepsSize = !mask?.match(/nodeCount|processingUnits|autoscalingConfig/);
    return this.storeLater(
      name,
      sized(after, keepsSize ? { processingUnits: before.processingUnits } : given),
    );
  }

  private createDatabase(collection: string, { createStatement, ...given }: JsonObject): JsonObject {
    existing(this.resources, collection.replace(/\/databases$/, ''));
    const syntax =
      given.databaseDialect === 'POSTGRESQL'
        ? /^CREATE DATABASE "([\w-]+)"$/
        : /^CREATE DATABASE `([\w-]+)`$/;
    const [, id = ''] =
      syntax.exec(stringAt(createStatement) ?? '') ?? invalid('The create statement is not valid.');
    const name = `${collection}/${id}`;
    requireNew(this.resources, name);
    this.tables.set(name, new Map());
    const defaults = {
      name,
      state: 'READY',
      createTime: NOW,
      databaseDialect: 'GOOGLE_STANDARD_SQL',
      versionRetentionPeriod: '1h',
    };
    return this.storeLater(name, { ...defaults, ...given });
  }

  private updateDdl(name: string, body: JsonObject): JsonObject {
    const database = existing(this.resources, name);
    const statements = stringsAt(
      readMessage({ statements: ['string'], operationId: /^[a-z][a-z0-9_]*$/ }, body),
      'statements',
    );
    const run = (): JsonObject => {
      const commitTimestamps: string[] = [];
      for (const statement of statements) {
        const message = runStatement(statement, database, this.tablesOf(name));
        if (message) return { metadata: { statements, commitTimestamps }, error: { code: 9, message } };
        commitTimestamps.push(NOW);
      }
      return { metadata: { statements, commitTimestamps }, response: {} };
    };
    return this.start(name, run, stringAt(body, 'operationId'));
  }
}

/** Both measures of size are always shown, whichever was asked for. */
function sized(instance: JsonObject, asked: JsonObject): JsonObject {
  if (asked.nodeCount && asked.processingUnits) invalid('Give node_count or processing_units, not both.');
  if (instance.autoscalingConfig && instance.edition === 'STANDARD')
    invalid('Autoscaling needs a higher edition.');
  const unitsIn = (nodes: string[], units: string[]): number =>
    numberAt(asked, ...units) ?? 1000 * (numberAt(asked, ...nodes) ?? 0);
  const limits = ['autoscalingConfig', 'autoscalingLimits'];
  const processingUnits =
    unitsIn(['nodeCount'], ['processingUnits']) ||
    unitsIn([...limits, 'minNodes'], [...limits, 'minProcessingUnits']);
  if (!processingUnits) invalid('An instance needs a size.');
  return { ...instance, processingUnits, nodeCount: Math.floor(processingUnits / 1000) || undefined };
}

/** Returns what is wrong with the statement, if anything. */
function runStatement(
  statement: string,
  database: JsonObject,
  tables: Map<string, string>,
): string | undefined {
  const dialect = database.databaseDialect === 'POSTGRESQL' ? 'POSTGRESQL' : 'GOOGLE_STANDARD_SQL';
  const period = SET_RETENTION[dialect].exec(statement)?.[1];
  const [, verb, table = ''] = /^(CREATE|DROP) TABLE (\w+)/.exec(statement) ?? [];
  if (period) database.versionRetentionPeriod = period;
  else if (!verb) return `Error parsing DDL statement: ${statement}`;
  else if (verb === 'DROP') return tables.delete(table) ? undefined : `Table not found: ${table}`;
  else if (tables.has(table)) return `Duplicate name in schema: ${table}`;
  else tables.set(table, statement);
  return undefined;
}
