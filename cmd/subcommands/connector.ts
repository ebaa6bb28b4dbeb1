import type { Subcommand } from '../command.js';

export const CONNECTOR_COMMANDS: readonly Subcommand[] = [
  {
    name: 'connector',
    summary: "Reconcile Config Connector's Pub/Sub, Spanner and Storage objects against Google Cloud",
    load: () => import('../connector.js'),
  },
];
