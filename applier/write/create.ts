import type { KubeObject } from '../../pkg/api/object.js';
import { ApiError } from '../../pkg/kube/api-error.js';
import { withSoleOwnership } from '../fields/takeover.js';
import type { Expectation, Target } from './target.js';

/** No object has this version. The server ignores it on a create, so an apply that names it can only create. */
export const ONLY_IF_ABSENT: Expectation = { resourceVersion: '1' };

/** Calico's API server does not ignore it, nor do others that store objects their own way. No reason code says so. */
const REFUSES_VERSION =
  /ResourceVersion = .* must not be set for a Create|resourceVersion (should|may) not be set on objects to be created/i;

/** Creates an object, and fails with a 409 if one of its name has appeared since the plan. */
export async function create(manifest: KubeObject, target: Target): Promise<KubeObject> {
  try {
    return await target.send({ manifest });
  } catch (error) {
    if (!(error instanceof ApiError && REFUSES_VERSION.test(error.message))) throw error;
  }
  // An apply with no version would overwrite such an object, even right after a read. A POST cannot.
  const created = await target.post(manifest);
  return target.isDryRun ? created : target.send({ manifest, base: withSoleOwnership(created) });
}
