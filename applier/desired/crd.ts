import type { GroupKind, KubeObject } from '../../pkg/api/object.js';
import { stringAt } from '../../pkg/json/json.js';

export function definedKind(crd: KubeObject): GroupKind {
  return { group: stringAt(crd, 'spec', 'group') ?? '', kind: stringAt(crd, 'spec', 'names', 'kind') ?? '' };
}
