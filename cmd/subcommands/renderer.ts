import type { Subcommand } from '../command.js';

export const RENDERER_COMMANDS: readonly Subcommand[] = [
  {
    name: 'renderer',
    summary: 'Run Kustomize and Helm for the controller, in a container that holds no credentials',
    load: () => import('../renderer.js'),
  },
];
