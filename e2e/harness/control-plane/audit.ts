import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { numberAt, stringAt, type JsonObject } from '../../../pkg/json/json.js';

/** One request that the API server received. Parts that it does not have are empty. */
export interface AuditedRequest {
  /** Who authenticated. */
  readonly user: string;
  readonly impersonatedUser: string;
  readonly userAgent: string;
  /** `get`, `list`, `watch`, `create`, `update`, `patch` (which includes apply), `delete`, ... */
  readonly verb: string;
  readonly group: string;
  readonly resource: string;
  readonly subresource: string;
  readonly namespace: string;
  readonly name: string;
  readonly uri: string;
  readonly dryRun: boolean;
  /** The HTTP status; undefined until the server has answered. */
  readonly code: number | undefined;
}

const WRITE_VERBS = new Set(['create', 'update', 'patch', 'delete', 'deletecollection']);
/** Their objects are questions, which are posted but never stored. */
const REVIEW_GROUPS = new Set(['authentication.k8s.io', 'authorization.k8s.io']);

/** Whether a request tried to change the cluster, successfully or not. */
export function isWrite({ verb, dryRun, group }: AuditedRequest): boolean {
  return WRITE_VERBS.has(verb) && !dryRun && !REVIEW_GROUPS.has(group);
}

export function auditPolicy(ignoredUsers: string[]): JsonObject {
  return {
    apiVersion: 'audit.k8s.io/v1',
    kind: 'Policy',
    rules: [{ level: 'None', users: ignoredUsers }, { level: 'Metadata' }],
  };
}

function requestOf(event: JsonObject): AuditedRequest {
  const text = (...path: string[]): string => stringAt(event, ...path) ?? '';
  return {
    user: text('user', 'username'),
    impersonatedUser: text('impersonatedUser', 'username'),
    userAgent: text('userAgent'),
    verb: text('verb'),
    group: text('objectRef', 'apiGroup'),
    resource: text('objectRef', 'resource'),
    subresource: text('objectRef', 'subresource'),
    namespace: text('objectRef', 'namespace'),
    name: text('objectRef', 'name'),
    uri: text('requestURI'),
    dryRun: /[?&]dryRun=All/.test(text('requestURI')),
    code: numberAt(event, 'responseStatus', 'code'),
  };
}

/** The server logs each request before it acts on it, so whatever has had an effect is in here. */
export class AuditLog {
  private readonly requestsById = new Map<string | undefined, AuditedRequest>();
  private offset = 0;

  constructor(private readonly file: string) {}

  /** In order of arrival. A request's later stages replace its earlier ones. */
  read(): AuditedRequest[] {
    for (const line of this.readNewLines()) {
      const event = JSON.parse(line) as JsonObject;
      this.requestsById.set(stringAt(event, 'auditID'), requestOf(event));
    }
    return [...this.requestsById.values()];
  }

  private readNewLines(): string[] {
    const descriptor = openSync(this.file, 'r');
    try {
      const added = Buffer.alloc(fstatSync(descriptor).size - this.offset);
      readSync(descriptor, added, { position: this.offset });
      const wholeLines = added.subarray(0, added.lastIndexOf('\n') + 1);
      this.offset += wholeLines.length;
      return wholeLines.toString().split('\n').filter(Boolean);
    } finally {
      closeSync(descriptor);
    }
  }
}
