import type { Subcommand } from '../command.js';

export const REPO_COMMANDS: readonly Subcommand[] = [
  { name: 'vet', summary: 'Check a source for errors', load: () => import('../vet.js') },
  {
    name: 'hydrate',
    summary: 'Write the objects that each cluster gets from a source',
    load: () => import('../hydrate.js'),
  },
  { name: 'init', summary: 'Set up a directory as a hierarchy', load: () => import('../init.js') },
  {
    name: 'explain',
    summary: 'Say what a KNV code means and what to do',
    load: () => import('../explain.js'),
  },
  {
    name: 'completion',
    summary: 'Print a completion script for a shell',
    load: () => import('../completion.js'),
  },
];
