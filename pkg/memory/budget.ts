import { MemoryRefusal } from './meter.js';

export interface MemoryLimits {
  /** For the sources of all syncs. */
  readonly budgetBytes: number;
  /** For those of one namespace's RepoSyncs. */
  readonly shareBytes: number;
}

/**
 * Commits that were in force before a restart all fitted then. They may go this far over the limits, so that
 * they still do when newer commits have been quicker to load.
 */
const OVERDRAFT = { share: 2, budget: 1.25 };

/** The other half is for the program, for garbage, and for a commit that is held beside the one before it. */
export function defaultLimits(processBytes = 2 ** 30, budgetBytes = processBytes / 2): MemoryLimits {
  return { budgetBytes, shareBytes: budgetBytes / 4 };
}

const show = (bytes: number): string =>
  bytes >= 2 ** 20 ? `${Math.round(bytes / 2 ** 20)}Mi` : `${Math.round(bytes / 2 ** 10)}Ki`;

/** What the syncs of a process are charged for their sources. */
export class MemoryBudget {
  usedBytes = 0;
  private readonly byTenant = new Map<string, number>();

  constructor(readonly limits: MemoryLimits) {}

  /** For one sync. One that is no tenant's counts towards the budget, but is never refused. */
  accountOf(tenant: string | undefined): Account {
    return new Account(this, tenant);
  }

  check(tenant: string, more: number, mayOverdraw: boolean): void {
    const { budgetBytes, shareBytes } = this.limits;
    if ((this.byTenant.get(tenant) ?? 0) + more > shareBytes * (mayOverdraw ? OVERDRAFT.share : 1)) {
      throw new MemoryRefusal(
        `The commit is not loaded: the RepoSyncs of the namespace ${tenant} would need more than their share of ` +
          `the controller's memory, ${show(shareBytes)}. Make their sources smaller, or raise --namespace-memory.`,
      );
    }
    if (this.usedBytes + more > budgetBytes * (mayOverdraw ? OVERDRAFT.budget : 1)) {
      throw new MemoryRefusal(
        `The commit is not loaded: the controller's syncs would need more than its memory budget, ${show(budgetBytes)}. ` +
          "Add a replica, or raise the container's memory limit or --memory-budget.",
      );
    }
  }

  charge(tenant: string | undefined, more: number): void {
    this.usedBytes += more;
    if (tenant === undefined) return;
    const used = (this.byTenant.get(tenant) ?? 0) + more;
    if (used > 0) this.byTenant.set(tenant, used);
    else this.byTenant.delete(tenant);
  }
}

/**
 * One sync's part of the budget. Its holders are stages and commits of one source, which share most of what
 * they hold or soon give way to each other. So it is charged for the largest, and a sync that fits can always be edited.
 */
export class Account {
  bytes = 0;
  private readonly holdings = new Map<object, number>();

  constructor(
    private readonly budget: MemoryBudget,
    private readonly tenant: string | undefined,
  ) {}

  /** Throws a MemoryRefusal unless a holder may have this much. */
  check(bytes: number, mayOverdraw = false): void {
    if (this.tenant !== undefined && bytes > this.bytes)
      this.budget.check(this.tenant, bytes - this.bytes, mayOverdraw);
  }

  /** In place of what the holder had. 0 lets go. */
  hold(holder: object, bytes: number): void {
    if (bytes > 0) this.holdings.set(holder, bytes);
    else this.holdings.delete(holder);
    const largest = Math.max(0, ...this.holdings.values());
    this.budget.charge(this.tenant, largest - this.bytes);
    this.bytes = largest;
  }
}
