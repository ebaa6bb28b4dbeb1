import { readLabelSelector } from '../../pkg/api/label-selector.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { FairLimiter } from '../../pkg/async/fair-limiter.js';
import { valueAt } from '../../pkg/json/json.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { backoffMs, startTimer, type Backoff } from '../../pkg/time/wait.js';
import { conditionOf, type Health, type Trouble } from '../health/status.js';
import { mayPodsExplain, withTrouble } from '../health/workload-pods.js';
import { PodLookup, type Workload } from './pod-lookup.js';

const PAUSES: Backoff = { firstMs: 1000, longestMs: 60_000 };
const CONCURRENT_LOOKS = 2;

export interface WorkloadInspectorOptions {
  readonly client: KubeClient;
  /** Whether the object is still in the cache. */
  readonly isKnown: (key: string) => boolean;
  readonly onHealth: (key: string, health: Health) => void;
}

interface Inspection {
  readonly workload: Workload;
  readonly generation: number | undefined;
  /** A failed Job's pods change no more. */
  readonly isFinal: boolean;
  /** Without the trouble. */
  health: Health;
  trouble: Trouble | undefined;
  looks: number;
  timer?: NodeJS.Timeout;
}

/** Looks at the pods of unready workloads, less and less often, and adds what it finds to their health. */
export class WorkloadInspector {
  private readonly inspections = new Map<string, Inspection>();
  private readonly limiter = new FairLimiter(CONCURRENT_LOOKS);
  private readonly lookup: PodLookup;
  private isStopped = false;

  constructor(private readonly options: WorkloadInspectorOptions) {
    this.lookup = new PodLookup(options.client);
  }

  /** Takes the news of any object, and returns its health with what is known so far. */
  explain(key: string, object: KubeObject, health: Health): Health {
    if (this.isStopped || !mayPodsExplain(object, health)) {
      this.end(key);
      return health;
    }
    const { name, namespace = '', uid = '', generation } = object.metadata;
    const isFinal = object.kind === 'Job' && conditionOf(object, 'Failed')?.status === 'True';
    const known = this.inspections.get(key);
    const same = known?.workload.uid === uid && known.generation === generation ? known : undefined;
    if (same?.isFinal === isFinal) same.health = health;
    else {
      this.end(key);
      const selector = readLabelSelector(valueAt(object, 'spec', 'selector'));
      const workload = { kind: object.kind, name, namespace, uid, selector };
      const inspection = { workload, generation, isFinal, health, trouble: same?.trouble, looks: 0 };
      this.inspections.set(key, inspection);
      this.schedule(key, inspection, isFinal ? 0 : PAUSES.firstMs);
    }
    return withTrouble(health, same?.trouble);
  }

  stop(): void {
    this.isStopped = true;
    for (const key of this.inspections.keys()) this.end(key);
  }

  end(key: string): void {
    clearTimeout(this.inspections.get(key)?.timer);
    this.inspections.delete(key);
  }

  private schedule(key: string, inspection: Inspection, pauseMs: number): void {
    const look = (): Promise<void> => this.look(key, inspection);
    inspection.timer = startTimer(() => void this.limiter.run('', look), pauseMs);
  }

  private async look(key: string, inspection: Inspection): Promise<void> {
    const isWanted = (): boolean => this.inspections.get(key) === inspection;
    if (!this.options.isKnown(key) && isWanted()) this.end(key);
    if (!isWanted()) return;
    // The reason is an extra, so a look that fails is no error of the sync.
    const found = await this.lookup.troubleOf(inspection.workload).catch(() => null);
    if (!isWanted()) return;
    if (found === null || !inspection.isFinal)
      this.schedule(key, inspection, backoffMs(++inspection.looks, PAUSES));
    // A Job that runs out of time deletes the pods that said why.
    if (found === null || (!found && inspection.isFinal)) return;
    if (found?.message === inspection.trouble?.message) return;
    inspection.trouble = found;
    this.options.onHealth(key, withTrouble(inspection.health, found));
  }
}
