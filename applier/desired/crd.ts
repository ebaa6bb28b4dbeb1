import { CRD_KIND, isKind, type GroupKind, type KubeObject, type ObjectId } from '../../pkg/api/object.js';
import { stringAt } from '../../pkg/json/json.js';

/** For a CRD of which only the name is known, which is `<plural>.<group>`. */
export function mayDefine(crd: ObjectId, { group }: GroupKind): boolean {
  return isKind(crd, CRD_KIND) && crd.name.slice(crd.name.indexOf('.') + 1) === group;
}

export function definedKind(crd: KubeObject): GroupKind {
  return { group: stringAt(crd, 'spec', 'group') ?? '', kind: stringAt(crd, 'spec', 'names', 'kind') ?? '' };
}
