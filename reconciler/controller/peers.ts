import type { FindPeers } from '../../applier/run/rollout.js';
import { readControls } from '../../pkg/api/sync-annotations.js';
import { isWellPlaced, type SyncRef } from '../../pkg/api/sync-ref.js';
import { syncRefOf } from '../../pkg/api/sync-spec.js';
import { listSyncs, typeOfSync } from '../../pkg/kube/syncs.js';
import { peerFinder } from '../sync/peers.js';
import { SourceReader, type Reading } from '../sync/reader.js';
import type { Context } from './context.js';
import { readKeptValues } from './kept-values.js';
import { readRequest } from './request.js';
import { imageGate, openSource, readerOptions, readSetup } from './setup.js';
import { SyncObject } from './sync-object.js';

const NOTHING: Reading = {
  stage: 'parse',
  commit: '',
  isRendered: false,
  objects: [],
  errors: [],
  warnings: [],
  damagedFiles: new Set(),
  usesDynamicSelector: false,
};

/** Lists the syncs from the server, since the commit that drops an object may just have created the sync that wants it. */
export function peersOf(sync: SyncRef, context: Context): FindPeers {
  return peerFinder({
    sync,
    client: context.client,
    listSyncs: async (namespace) =>
      (await listSyncs(context.client, { namespace, metadataOnly: true }))
        .map(syncRefOf)
        .filter(isWellPlaced),
    read: (peer, _origin, signal) => readPeer(peer, context, signal),
  });
}

/** What a sync declares now, wherever it runs and whether or not it does. */
async function readPeer(peer: SyncRef, context: Context, signal: AbortSignal): Promise<Reading | undefined> {
  const object = await context.client.find(typeOfSync(peer), peer);
  if (!object) return undefined;
  if (object.metadata.deletionTimestamp) return NOTHING;
  const options = { signal, commit: readControls(object).pinnedCommit };
  const request = readRequest(object, context.settings.current);
  const running = context.readerOf(request);
  if (running) return running.read(options);

  // Reading takes the peer's account, which a sync with a colliding name must not borrow.
  if (await context.identities.accounts.belongsToAnother(peer)) return undefined;
  const setup = await readSetup(request, context.client, await readKeptValues(object, request.spec, context));
  const source = await openSource(setup, context);
  const inspect = imageGate(new SyncObject(context.client, object), { dryRun: true });
  return new SourceReader({ ...readerOptions(setup, source, context), inspect })
    .read(options)
    .finally(() => source.close());
}
