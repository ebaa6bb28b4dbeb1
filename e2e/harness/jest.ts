import { afterAll, beforeAll } from '@jest/globals';
import { ControlPlane, type ControlPlaneOptions } from './control-plane/control-plane.js';
import { stopEveryNomos } from './nomos.js';

/** One control plane for the tests of a file. After the last, it and any `nomos` left running are stopped. */
export function useControlPlane(options?: ControlPlaneOptions): ControlPlane {
  const cluster = new ControlPlane(options);
  beforeAll(() => cluster.start());
  afterAll(async () => {
    await stopEveryNomos();
    await cluster.stop();
  });
  return cluster;
}
