import { cnrmGroup } from '../../pkg/cnrm/names.js';
import type { JsonObject } from '../../pkg/json/json.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import type { Change } from '../fields/changes.js';
import type { Struct } from '../fields/shape.js';
import type { GoogleApi } from '../google/api.js';
import type { Service } from '../google/endpoints.js';

/** One resource in Google Cloud, and the API that serves it. */
export interface Resource {
  readonly api: GoogleApi;
  /** `{parent}/{collection}/{id}`. This and `parent` are escaped for use in a URL. */
  readonly name: string;
  readonly parent: string;
  readonly project: string;
  readonly id: string;
}

/** What is kept on the object because Google cannot be asked for it. */
export interface Notes {
  read(): JsonObject | undefined;
  /** Undefined removes them. */
  write(notes: JsonObject | undefined): Promise<void>;
}

export interface Wanted extends Resource {
  /** With each reference replaced by the full name of its target. */
  readonly spec: JsonObject;
  /** The spec in Google's form. */
  readonly body: JsonObject;
  readonly notes: Notes;
}

/** All that is particular to one kind. Each call resolves when its effect is complete. */
export interface Adapter {
  readonly kind: string;
  readonly service: Service;
  readonly collection: string;
  /** The reference that names the parent. Without one, the parent is the project of the annotations. */
  readonly parentRef?: string;
  /** An ID names the same resource whatever the project. */
  readonly hasGlobalIds?: boolean;
  readonly spec: Struct;
  /** Settles fields that depend on each other. */
  readonly normalize?: (spec: JsonObject) => JsonObject;
  /** Undefined only if the resource definitely does not exist. */
  readonly read: (wanted: Wanted) => Promise<JsonObject | undefined>;
  readonly create: (wanted: Wanted) => Promise<unknown>;
  /** Called only if there are changes, and none of them to an immutable field. */
  readonly update: (wanted: Wanted, changes: readonly Change[], actual: JsonObject) => Promise<unknown>;
  /** Brings up to date what cannot be read back, and so is never among the changes. */
  readonly updateUnreadable?: (wanted: Wanted) => Promise<void>;
  /** For `force-destroy`: the contents that would be in the way of a delete, as a way to delete each page of them. */
  readonly contents?: (resource: Resource) => AsyncIterable<() => Promise<unknown>>;
  readonly delete: (resource: Resource) => Promise<void>;
  /** More fields for the object's `status`. */
  readonly status?: (actual: JsonObject) => JsonObject;
}

export function typeOf({ service, kind }: Adapter): ResourceType {
  return {
    group: cnrmGroup(service),
    version: 'v1beta1',
    kind,
    plural: `${kind.toLowerCase()}s`,
    namespaced: true,
  };
}
