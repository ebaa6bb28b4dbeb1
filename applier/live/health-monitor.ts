import { CRD_KIND, idOf, isKind, keyOf, type GroupKind, type KubeObject } from '../../pkg/api/object.js';
import { celIfLoaded, loadCel, type Cel } from '../../pkg/cel/cel.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { startTimer } from '../../pkg/time/wait.js';
import { expressionsOn, healthByExpressions, type Expressions } from '../health/expressions.js';
import type { Health } from '../health/status.js';
import { TimeBudget } from '../health/time-budget.js';
import { KindExpressions } from './kind-expressions.js';
import type { LiveCache } from './live-cache.js';
import type { LiveObject } from './live-object.js';
import { WorkloadInspector } from './workload-inspector.js';

const RETRY_MS = 250;
/** A long garbage collection can make a sound expression miss its time limit. */
const ATTEMPTS_WHEN_SLOW = 3;

const AWAITS_CRD: Health = {
  status: 'InProgress',
  reason: 'NotJudged',
  message: 'its CRD, which may say when it is ready, has not been read yet',
};
const AWAITS_TURN: Health = {
  status: 'InProgress',
  reason: 'NotJudged',
  message: 'its health expressions have not been evaluated yet',
};

export interface HealthMonitorOptions {
  readonly client: KubeClient;
  readonly cache: LiveCache;
  readonly watchRenewalMs?: number;
  readonly onNews: (key: string, before: LiveObject) => void;
  readonly relist: (kind: GroupKind) => void;
}

/** An object that is kept whole until it can be judged. */
interface Postponed {
  readonly object: KubeObject;
  readonly byDefault: Health;
  readonly slowAttempts: number;
}

/** Adds to the default health what takes more than the object to know: users' expressions, and the state of pods. */
export class HealthMonitor {
  readonly kinds: KindExpressions;
  private readonly inspector: WorkloadInspector;
  private readonly budget = new TimeBudget();
  private readonly postponed = new Map<string, Postponed>();
  private timer: NodeJS.Timeout | undefined;
  private needsCel = false;
  private isStopped = false;

  constructor(private readonly options: HealthMonitorOptions) {
    const { client, cache, watchRenewalMs } = options;
    this.kinds = new KindExpressions({
      client,
      watchRenewalMs,
      onChange: (kind, wasKnown) => (wasKnown ? this.judgeAgain(kind) : this.retryIn(0)),
    });
    this.inspector = new WorkloadInspector({
      client,
      isKnown: (key) => Boolean(cache.get(key)),
      onHealth: (key, health) => this.amend(key, health),
    });
  }

  /** For a summary on its way into the cache. What is learnt later comes as news. */
  refine(object: KubeObject, summary: LiveObject): LiveObject {
    const id = idOf(object);
    // A CRD's expressions are about the objects of its kind.
    if (isKind(id, CRD_KIND)) {
      this.kinds.record(object);
      return summary;
    }
    const health = this.judge(keyOf(id), { object, byDefault: summary.health, slowAttempts: 0 });
    return health === summary.health ? summary : { ...summary, health };
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.kinds.retain(new Set());
    this.inspector.stop();
  }

  private judge(key: string, subject: Postponed): Health {
    const { object, byDefault } = subject;
    this.postponed.delete(key);
    const ofKind = this.kinds.of(idOf(object));
    if (byDefault.status === 'Terminating') return this.inspector.explain(key, object, byDefault);
    if (ofKind === 'unknown') {
      this.postponed.set(key, subject);
      return AWAITS_CRD;
    }
    const expressions = expressionsOn(object, ofKind);
    if (!expressions) return this.inspector.explain(key, object, byDefault);
    const cel = celIfLoaded();
    if (cel && !this.budget.isSpent())
      return this.inspector.explain(key, object, this.evaluate(cel, expressions, key, subject));
    this.postponed.set(key, subject);
    this.inspector.end(key);
    this.needsCel = true;
    this.retryIn(cel ? RETRY_MS : 0);
    return AWAITS_TURN;
  }

  private evaluate(cel: Cel, expressions: Expressions, key: string, subject: Postponed): Health {
    const { object, byDefault, slowAttempts } = subject;
    return healthByExpressions(object, expressions, byDefault, (expression) => {
      const outcome = this.budget.spendOn(() => cel.evaluate(expression, object));
      if (outcome.is === 'too-slow' && slowAttempts + 1 < ATTEMPTS_WHEN_SLOW) {
        this.postponed.set(key, { ...subject, slowAttempts: slowAttempts + 1 });
        this.retryIn(RETRY_MS);
      }
      return outcome;
    });
  }

  private retryIn(pauseMs: number): void {
    if (this.isStopped || this.postponed.size === 0) return;
    this.timer ??= startTimer(() => void this.retry(), pauseMs);
  }

  private async retry(): Promise<void> {
    if (this.needsCel) await loadCel();
    this.timer = undefined;
    for (const [key, subject] of [...this.postponed]) {
      if (this.isStopped) return;
      if (this.budget.isSpent()) {
        this.retryIn(RETRY_MS);
        return;
      }
      if (this.options.cache.get(key)) this.amend(key, this.judge(key, subject));
      else this.postponed.delete(key);
    }
  }

  private amend(key: string, health: Health): void {
    const before = this.options.cache.get(key);
    if (!before || before.health === health) return;
    this.options.cache.amend(key, { ...before, health });
    this.options.onNews(key, before);
  }

  /** The objects' content is not kept, so they have to be listed to be judged again. */
  private judgeAgain(kind: GroupKind): void {
    const { cache, relist } = this.options;
    for (const key of cache.watchedKeys(kind, undefined)) {
      cache.expire(key);
      if (cache.get(key)?.health.status !== 'Terminating') this.amend(key, AWAITS_TURN);
    }
    relist(kind);
  }
}
