import { describeId } from '../../pkg/api/object.js';
import type { DesiredObject } from '../desired/desired-object.js';
import { expiredHealth } from './expiring.js';
import type { Situation } from './situation.js';
import { blocked, type Step } from './step.js';

/** An object needs its Namespace and CRD to exist, whoever owns them and even if their update failed. */
export function awaitContainers(object: DesiredObject, situation: Situation): Step | undefined {
  return firstObstacle(object.containers, situation, ({ key, mode, hook }, name) => {
    if (hook) return undefined;
    const [stage, live] = [situation.stage(key), situation.live(key)];
    if (stage === 'failed')
      return live && !live.deletion ? undefined : blocked(`it needs ${name}, which failed`);
    const isComingBack =
      mode !== 'disabled' && situation.inventory.has(key) && (!live || live.deletion !== undefined);
    return stage === 'pending' || isComingBack ? { do: 'wait', for: `${name} to be applied` } : undefined;
  });
}

/** What an object names as a dependency must be applied and healthy. */
export function awaitDependencies(object: DesiredObject, situation: Situation): Step | undefined {
  return firstObstacle(object.dependencies, situation, (dependency, name) => {
    // A `pre` hook has succeeded by now.
    if (dependency.hook) return undefined;
    const stage = situation.stage(dependency.key);
    const health = expiredHealth(dependency, situation) ?? situation.live(dependency.key)?.health;
    if (stage === 'failed') return blocked(`it depends on ${name}, which failed`);
    if (stage === 'pending' || !health) return { do: 'wait', for: `${name} to be applied` };
    const { status, message = status } = health;
    if (status === 'Failed') return blocked(`it depends on ${name}, which is unhealthy: ${message}`);
    return status === 'Current'
      ? undefined
      : { do: 'wait', for: `${name} to become healthy`, because: health.message, limit: {} };
  });
}

/**
 * The target of a reference is written first, but is never worth a failure or a long wait:
 * the referrer's own controller copes with one that is missing or unready.
 */
export function awaitReferents(object: DesiredObject, situation: Situation): Step | undefined {
  return firstObstacle(object.referents, situation, (target, name) =>
    situation.stage(target.key) === 'pending' && !isHeldUp(target, situation)
      ? { do: 'wait', for: `${name} to be applied` }
      : undefined,
  );
}

/** Whether an object waits for more than its turn: for health, or for a deletion to finish. */
function isHeldUp({ key, containers }: DesiredObject, situation: Situation): boolean {
  return [key, ...containers].some((one) => {
    const object = situation.desired.objects.get(one);
    return situation.live(one)?.deletion ?? (object && awaitDependencies(object, situation));
  });
}

/** A failure is reported at once, even while another prerequisite is still awaited. */
function firstObstacle(
  keys: readonly string[],
  { desired }: Situation,
  obstacleOf: (prerequisite: DesiredObject, name: string) => Step | undefined,
): Step | undefined {
  const obstacles = keys.flatMap((key) => {
    const prerequisite = desired.objects.get(key);
    return (prerequisite && obstacleOf(prerequisite, describeId(prerequisite.id))) ?? [];
  });
  return obstacles.find((step) => step.do === 'fail') ?? obstacles[0];
}
