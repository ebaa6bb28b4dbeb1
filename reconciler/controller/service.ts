import type { SyncRef } from '../../pkg/api/sync-ref.js';
import type { Routes } from '../../pkg/http/server.js';
import type { Environment } from './context.js';

export interface ServiceContext extends Pick<Environment, 'client' | 'view' | 'settings' | 'log'> {
  /** Paths on `--http-address`. */
  readonly routes: Routes;
  /** Makes a sync look for a new commit now, whichever replica runs it. */
  readonly poll: (sync: SyncRef) => Promise<void>;
}

/** An optional part of the controller. Every replica starts it once the view and the settings are complete. */
export type Service = (context: ServiceContext) => { stop(): void | Promise<void> };
