import type { Json } from '../json/json.js';

/** The part of OpenAPI that is checked. A CRD may set any field to null. */
export interface Schema {
  readonly type?: string | null;
  /** The name of one of the definitions that the check is given. */
  readonly $ref?: string | null;
  readonly properties?: Readonly<Record<string, Schema | null>> | null;
  readonly additionalProperties?: Schema | boolean | null;
  readonly items?: Schema | null;
  readonly required?: readonly string[] | null;
  readonly default?: Json;
  readonly enum?: readonly Json[] | null;
  readonly format?: string | null;
  readonly minimum?: number | null;
  readonly maximum?: number | null;
  readonly minLength?: number | null;
  readonly maxLength?: number | null;
  readonly minItems?: number | null;
  readonly maxItems?: number | null;
  readonly 'x-kubernetes-int-or-string'?: boolean | null;
  readonly 'x-kubernetes-embedded-resource'?: boolean | null;
  readonly 'x-kubernetes-preserve-unknown-fields'?: boolean | null;
}

export type Definitions = Readonly<Record<string, Schema>>;

export const STRING: Schema = { type: 'string' };
export const BOOLEAN: Schema = { type: 'boolean' };
export const INTEGER: Schema = { type: 'integer' };
export const NUMBER: Schema = { type: 'number' };

export function listOf(items: Schema): Schema {
  return { type: 'array', items };
}

export function mapOf(additionalProperties: Schema): Schema {
  return { type: 'object', additionalProperties };
}

export function fields(properties: Record<string, Schema>): Schema {
  return { type: 'object', properties };
}
