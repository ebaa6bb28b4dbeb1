import type { Subcommand } from '../command.js';

export const CLUSTER_COMMANDS: readonly Subcommand[] = [
  {
    name: 'status',
    summary: 'Show the state of every sync, or wait for a commit',
    load: () => import('../status.js'),
  },
  { name: 'history', summary: "Show a sync's last 20 commits", load: () => import('../history.js') },
  { name: 'reconcile', summary: 'Fetch and sync now', load: () => import('../reconcile.js') },
  {
    name: 'suspend',
    summary: 'Stop a sync from applying, pruning and repairing',
    load: () => import('../suspend.js'),
  },
  { name: 'rollback', summary: 'Pin a sync to an earlier commit', load: () => import('../rollback.js') },
  { name: 'resume', summary: 'End a suspension or a rollback', load: () => import('../resume.js') },
  {
    name: 'install',
    summary: 'Install or upgrade the controller on a cluster',
    load: () => import('../install.js'),
  },
  {
    name: 'uninstall',
    summary: 'Remove the controller, and keep what it manages',
    load: () => import('../uninstall.js'),
  },
  { name: 'migrate', summary: 'Take a cluster over from Config Sync', load: () => import('../migrate.js') },
  {
    name: 'version',
    summary: 'Show the version of nomos and of each cluster',
    load: () => import('../version.js'),
  },
  {
    name: 'bugreport',
    summary: 'Pack status and logs into a zip file, with no secrets',
    load: () => import('../bugreport.js'),
  },
];
