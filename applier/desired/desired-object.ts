import type { Declared } from '../../pkg/api/declared.js';
import type { Substitution } from '../../pkg/api/dependencies.js';
import type { KubeObject, ObjectId } from '../../pkg/api/object.js';
import type { Path } from '../fields/place.js';
import type { GeneratedFields } from './generated-fields.js';
import type { Hook } from './hook.js';

/** A declared object, with what its annotations and its neighbours in the commit ask of the applier. */
export interface DesiredObject {
  readonly key: string;
  readonly id: ObjectId;
  readonly version: string;
  readonly declared: Declared;
  readonly digest: string;
  /** `create-only` is `mutation: ignore`, and `disabled` is `managed: disabled`. */
  readonly mode: 'managed' | 'create-only' | 'disabled';
  /** Config Sync reads a `|` block that ends its document without the last newline. This is that reading. */
  readonly trimmed?: { readonly object: KubeObject; readonly digest: string };
  /** Those of its annotation, and then those of `generated`. */
  readonly ignoredPaths: readonly Path[];
  readonly generated?: GeneratedFields;
  /** It is run by a HookRunner, and neither applied nor repaired with the rest. */
  readonly hook?: Hook;
  readonly expiryToken?: string;
  /** Its Namespace and CRD, where this commit has them. They must exist first. */
  containers: readonly string[];
  /** From `depends-on` and `apply-time-mutation`. They must be healthy first. */
  dependencies: readonly string[];
  /** The targets of its Config Connector references. They go first, unless something holds them up. */
  referents: readonly string[];
  substitutions: readonly (Substitution & { readonly sourceKey: string })[];
  /** Why its annotations cannot be obeyed. */
  fault?: string;
}

export type HookObject = DesiredObject & { readonly hook: Hook };
