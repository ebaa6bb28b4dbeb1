import { renderingCancelled } from './run-tool.js';

/** What a job needs of the renderer. */
export interface Claim {
  /** The namespace of a RepoSync. A job without one is trusted, and never has to give way. */
  readonly tenant?: string;
  /** Of its files. */
  readonly bytes: number;
  /** It might read the files of other jobs, so it runs alone. */
  readonly isUnconfined: boolean;
}

interface Ticket extends Claim {
  readonly start: () => void;
  readonly eviction: AbortController;
  isOverdue: boolean;
}

/** With the most that may go in and come out of each, their files fit into the container's 512 MiB. */
const SLOTS = 3;
const SLOTS_FOR_SLOW = SLOTS - 1;
/** A job that takes longer is slow, and so is its namespace until one of its jobs is quick again. */
const PATIENCE_MS = 5000;

/** Decides which renderings run side by side, and keeps room for those that are not slow. */
export class Slots {
  private readonly running = new Set<Ticket>();
  private readonly waiting = new Set<Ticket>();
  private readonly slowTenants = new Set<string | undefined>();

  constructor(
    /** For the files of all running jobs. */
    private readonly maxBytes: number,
    private readonly patienceMs = PATIENCE_MS,
  ) {}

  /** `work` must end soon once its signal aborts: it has been slow, and is in another's way. */
  async run<T>(claim: Claim, work: (eviction: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const ticket = await this.turn(claim, signal);
    const patience = setTimeout(() => {
      ticket.isOverdue = true;
      if (claim.tenant !== undefined) this.slowTenants.add(claim.tenant);
      this.dispatch();
    }, this.patienceMs);
    try {
      return await work(ticket.eviction.signal);
    } finally {
      clearTimeout(patience);
      if (!ticket.isOverdue && !signal?.aborted) this.slowTenants.delete(claim.tenant);
      this.running.delete(ticket);
      this.dispatch();
    }
  }

  private turn(claim: Claim, signal: AbortSignal | undefined): Promise<Ticket> {
    if (signal?.aborted) return Promise.reject(renderingCancelled());
    return new Promise((resolve, reject) => {
      const cancel = (): void => {
        this.waiting.delete(ticket);
        reject(renderingCancelled());
        this.dispatch();
      };
      const start = (): void => {
        signal?.removeEventListener('abort', cancel);
        this.waiting.delete(ticket);
        this.running.add(ticket);
        resolve(ticket);
      };
      const ticket: Ticket = { ...claim, start, eviction: new AbortController(), isOverdue: false };
      signal?.addEventListener('abort', cancel);
      this.waiting.add(ticket);
      this.dispatch();
    });
  }

  private dispatch(): void {
    const isSlow = ({ tenant }: Ticket): boolean => this.slowTenants.has(tenant);
    for (const ticket of this.waiting) {
      if (isSlow(ticket) || this.waitsForItsOwn(ticket)) continue;
      if (this.fits(ticket, [...this.running])) ticket.start();
      // Later ones must not keep taking the room that it is waiting for.
      else if (this.makeRoomFor(ticket)) return;
    }
    for (const ticket of this.waiting) {
      if (!isSlow(ticket) || this.waitsForItsOwn(ticket)) continue;
      const running = [...this.running];
      if (running.filter(isSlow).length < SLOTS_FOR_SLOW && this.fits(ticket, running)) ticket.start();
    }
  }

  private waitsForItsOwn({ tenant }: Ticket): boolean {
    return tenant !== undefined && [...this.running].some((other) => other.tenant === tenant);
  }

  private fits(ticket: Ticket, others: readonly Ticket[]): boolean {
    const all = [ticket, ...others];
    if (others.length === 0) return true;
    if (all.length > SLOTS || all.some(({ isUnconfined }) => isUnconfined)) return false;
    return all.reduce((sum, { bytes }) => sum + bytes, 0) <= this.maxBytes;
  }

  /** Evicts tenants' slow jobs, the youngest first. False if there is no telling when there will be room. */
  private makeRoomFor(ticket: Ticket): boolean {
    let staying = [...this.running].filter(({ eviction }) => !eviction.signal.aborted);
    const lasting = staying.filter(({ isOverdue, tenant }) => isOverdue && tenant === undefined);
    if (!this.fits(ticket, lasting)) return false;
    for (const other of staying.toReversed()) {
      if (this.fits(ticket, staying)) break;
      if (!other.isOverdue || other.tenant === undefined) continue;
      other.eviction.abort();
      staying = staying.filter((each) => each !== other);
    }
    return true;
  }
}
