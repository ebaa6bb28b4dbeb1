import type { KubeObject } from '../../pkg/api/object.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { reconcilerName, syncRefOf } from '../../pkg/api/sync-spec.js';
import type { Json } from '../../pkg/json/json.js';
import { jsonEqual } from '../../pkg/json/text.js';
import type { Context, Environment } from './context.js';
import { accountsIn } from './identity/binding.js';
import { Identities } from './identity/identities.js';
import { Claims, POLL_REQUESTED } from './replicas/claims.js';
import { Membership } from './replicas/membership.js';
import { REPLICA_PREFIX, type Term } from './replicas/term.js';
import { syncKey, syncOfMarks } from './supporting.js';
import { Worker, type Roster } from './worker.js';

type Maybe = KubeObject | undefined;

/** All but the status. Were its changes news, two controllers that disagree would rewrite it without pause. */
function wishesOf(sync: Maybe): Json {
  const { uid, generation, labels, annotations, finalizers, deletionTimestamp } = sync?.metadata ?? {};
  return { uid, generation, labels, annotations, finalizers, deletionTimestamp };
}

/** The workers of one term. It tells each of the changes in the cluster that concern it. */
export class Workers {
  private readonly workers = new Map<string, Worker>();
  private readonly context: Context;
  private readonly roster: Roster;

  constructor(environment: Environment, term: Term) {
    const { view, log } = environment;
    const client = term.fence(environment.client).with({ signal: term.signal });
    const membership = new Membership(client, term, log);
    this.context = {
      ...environment,
      client,
      identities: new Identities(client, view),
      runnerOf: (sync) => this.workers.get(syncKey(sync))?.managed?.runner,
    };
    this.roster = {
      membership,
      claims: new Claims(client, view.leases, membership, term.id),
      onFinished: (sync) => this.dismiss(sync),
    };
    for (const lease of view.leases.values()) this.onLease(lease, undefined);
    for (const sync of view.syncs()) this.onSync(sync, undefined);
    for (const account of view.accounts.values()) this.wakeOwnerOf(account);
  }

  onSync(after: Maybe, before: Maybe): void {
    const object = after ?? before;
    if (!object) return;
    const sync = syncRefOf(object);
    const worker = this.workerOf(sync);
    if (after) worker.managed?.object.observe(after);
    if (!jsonEqual(wishesOf(after), wishesOf(before))) worker.wake();
    // A namesake may have been waiting for its account.
    if (!after) this.onReconciler(reconcilerName(sync));
  }

  onLease(after: Maybe, before: Maybe): void {
    const { name = '', annotations } = (after ?? before)?.metadata ?? {};
    if (name.startsWith(REPLICA_PREFIX) && this.roster.membership.observe(name, after)) this.wakeAll();
    const sync = syncOfMarks(annotations);
    if (!sync) return;
    const worker = this.workerOf(sync);
    const request = after?.metadata.annotations?.[POLL_REQUESTED];
    if (request && request !== before?.metadata.annotations?.[POLL_REQUESTED]) worker.managed?.runner.poll();
    else worker.wake();
  }

  onAccount(after: Maybe, before: Maybe): void {
    this.wakeOwnerOf(after);
    this.wakeOwnerOf(before);
    this.onReconciler((after ?? before)?.metadata.name ?? '');
  }

  onReconciler(name: string): void {
    this.recheck(({ sync }) => reconcilerName(sync) === name);
  }

  onBinding(after: Maybe, before: Maybe): void {
    const [now, then] = [accountsIn(after), accountsIn(before)];
    this.recheck(({ sync }) => now.has(reconcilerName(sync)) !== then.has(reconcilerName(sync)));
  }

  onReference(key: string | undefined): void {
    this.recheck(({ managed }) =>
      key === undefined ? Boolean(managed?.references.size) : managed?.references.has(key),
    );
  }

  wakeAll(): void {
    for (const worker of this.workers.values()) worker.wake();
  }

  /** Returns false if this replica does not run the sync. */
  poll(sync: SyncRef): boolean {
    const runner = this.context.runnerOf(sync);
    runner?.poll();
    return runner !== undefined;
  }

  async stop(): Promise<void> {
    this.roster.membership.stop();
    await Promise.all([...this.workers.values()].map((worker) => worker.stop()));
  }

  private recheck(isConcerned: (worker: Worker) => boolean | undefined): void {
    for (const worker of this.workers.values()) {
      if (!worker.managed || !isConcerned(worker)) continue;
      worker.managed.distrust();
      worker.wake();
    }
  }

  private wakeOwnerOf(account: Maybe): void {
    const owner = syncOfMarks(account?.metadata.labels);
    if (owner) this.workerOf(owner).wake();
  }

  private workerOf(sync: SyncRef): Worker {
    const worker = this.workers.get(syncKey(sync)) ?? new Worker(sync, this.context, this.roster);
    this.workers.set(syncKey(sync), worker);
    return worker;
  }

  private dismiss(sync: SyncRef): void {
    void this.workers.get(syncKey(sync))?.stop();
    this.workers.delete(syncKey(sync));
  }
}
