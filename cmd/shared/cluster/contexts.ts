import { Option } from 'commander';
import { connect, type ConnectOptions, type KubeClient } from '../../../pkg/kube/client.js';
import { Kubeconfig } from '../../../pkg/kube/kubeconfig.js';
import { CommandError } from '../command.js';

export interface ClusterFlags {
  readonly kubeconfig?: string;
  readonly context?: string;
}

export interface ContextsFlags {
  readonly kubeconfig?: string;
  readonly contexts?: readonly string[];
}

export interface ChosenContext {
  readonly context: string;
  readonly current: boolean;
}

export function contextFlag(): Option {
  return new Option('--context <name>', 'the kubeconfig context (default: the current one)');
}

export async function withClient<T>(
  { kubeconfig, context, timeoutMs }: ConnectOptions,
  work: (client: KubeClient) => Promise<T>,
): Promise<T> {
  const client = connect({ kubeconfig, context, timeoutMs });
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

/** The contexts that `--contexts` names, sorted; all by default. `unknown` lists names that are none. */
export function findContexts({ kubeconfig, contexts }: ContextsFlags): {
  chosen: ChosenContext[];
  unknown: string[];
} {
  const { contextNames, currentContext } = Kubeconfig.load(kubeconfig);
  const wantsAll = !contexts || (contexts.join() === 'all' && !contextNames.includes('all'));
  const wanted = wantsAll ? contextNames : contexts;
  return {
    chosen: contextNames
      .filter((name) => wanted.includes(name))
      .map((context) => ({ context, current: context === currentContext })),
    unknown: wanted.filter((name) => !contextNames.includes(name)),
  };
}

/** At least one context. Where leaving a cluster out would pass for success, an unknown name is an error. */
export function chooseContexts(flags: ContextsFlags, ifUnknown: 'warn' | 'fail'): ChosenContext[] {
  const { chosen, unknown } = findContexts(flags);
  const complaint = `The kubeconfig has no context ${unknown.join(', ')}.`;
  if (unknown.length > 0 && (ifUnknown === 'fail' || chosen.length === 0)) throw new CommandError(complaint);
  if (unknown.length > 0) process.stderr.write(`Warning: ${complaint}\n`);
  if (chosen.length === 0) {
    throw new CommandError(
      'There is no context to ask. Choose a kubeconfig with --kubeconfig or $KUBECONFIG.',
    );
  }
  return chosen;
}
