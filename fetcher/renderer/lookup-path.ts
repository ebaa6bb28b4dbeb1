import type { Capabilities } from '../../pkg/kube/capabilities.js';

const LOOKUP_PATH = /^\/(?:api\/(v1)|apis\/([^/]+\/[^/]+))(?:\/namespaces\/([^/]+))?\/([^/]+)(?:\/([^/]+))?$/;

/**
 * Whether a path names an object or a list of a served kind. A chart chooses it, and must not reach
 * a subresource such as `proxy` or `log`, or a watch.
 */
export function isLookupPath(path: string, { apis }: Capabilities): boolean {
  const [, core, group, namespace, plural, name] = LOOKUP_PATH.exec(path) ?? [];
  const resource = apis[core ?? group ?? '']?.find((served) => served.name === plural);
  const isPlain = (part = 'none'): boolean => !/^\.\.?$|[?#]|%(2[5ef]|5c)/i.test(part);
  return resource !== undefined && (resource.namespaced || !namespace) && isPlain(namespace) && isPlain(name);
}
