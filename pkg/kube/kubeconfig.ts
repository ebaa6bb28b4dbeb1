import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import type { Cluster, Context, User } from '@kubernetes/client-node/dist/config_types.js';
import { load } from 'js-yaml';
import { KnvError, messageOf } from '../errors/knv-error.js';
import { objectAt, objectsAt, stringAt, stringsAt, type Json } from '../json/json.js';

/** A cluster, and who we are to it. */
export interface KubeContext {
  readonly name: string;
  readonly cluster: Cluster;
  readonly namespace?: string;
  readonly user: User & { readonly impersonateGroups?: string[] };
}

/** The user's kubeconfig files, merged as kubectl does: the first to define a name wins. */
export class Kubeconfig {
  private constructor(
    private readonly origin: string,
    private readonly parts: readonly KubeConfig[],
  ) {}

  /** From `file`, else `$KUBECONFIG`, else `~/.kube/config`, else the pod's own ServiceAccount. */
  static load(file?: string): Kubeconfig {
    if (file) return new Kubeconfig(file, [readFile(file)]);
    const listed = (process.env.KUBECONFIG ?? '').split(path.delimiter).filter(Boolean);
    const files = listed.length > 0 ? listed : [path.join(homedir(), '.kube', 'config')];
    const parts = files.filter((name) => existsSync(name)).map(readFile);
    if (parts.length === 0 && listed.length === 0 && process.env.KUBERNETES_SERVICE_HOST) {
      const inCluster = new KubeConfig();
      inCluster.loadFromCluster();
      return new Kubeconfig("the pod's ServiceAccount", [inCluster]);
    }
    return new Kubeconfig(files.join(', '), parts);
  }

  get currentContext(): string | undefined {
    return this.parts.map((part) => part.currentContext).find(Boolean);
  }

  get contextNames(): string[] {
    return [...new Set(this.parts.flatMap((part) => part.contexts.map(({ name }) => name)))].sort();
  }

  context(name = this.currentContext): KubeContext {
    if (!name) this.refuse('names no current context');
    const context: Context | undefined = this.find((part) => part.contexts, name);
    if (!context) this.refuse(`has no context "${name}" (it has: ${this.contextNames.join(', ') || 'none'})`);
    const cluster = this.find((part) => part.clusters, context.cluster);
    if (!cluster) this.refuse(`gives no server for the cluster "${context.cluster}"`);
    const user = this.find((part) => part.users, context.user) ?? { name: 'anonymous' };
    return { name, cluster, user, namespace: context.namespace };
  }

  private find<T extends { name: string }>(
    entriesOf: (part: KubeConfig) => T[],
    name: string,
  ): T | undefined {
    return this.parts.flatMap(entriesOf).find((entry) => entry.name === name);
  }

  private refuse(fault: string): never {
    throw new KnvError(
      2002,
      `The kubeconfig (${this.origin}) ${fault}. Choose a cluster with --kubeconfig or $KUBECONFIG, and a context of it.`,
    );
  }
}

function readFile(file: string): KubeConfig {
  const config = new KubeConfig();
  try {
    const text = readFileSync(file, 'utf8');
    const raw = load(text) as Json | undefined;
    if (raw === undefined || raw === null) return config;
    const folder = path.dirname(path.resolve(file));
    config.loadFromString(text, { onInvalidEntry: 'filter' });
    config.makePathsAbsolute(folder);
    config.users = config.users.map((user) => withOverlookedFields(user, raw, folder));
    return config;
  } catch (error) {
    // After its first line a YAML error quotes the file, which holds credentials.
    const [reason] = messageOf(error).split('\n');
    throw new KnvError(2002, `The kubeconfig ${file} cannot be read: ${reason ?? ''}`);
  }
}

/** client-node reads neither `tokenFile` nor `as-groups`. */
function withOverlookedFields(user: User, raw: Json, folder: string): KubeContext['user'] {
  const fields = objectAt(
    objectsAt(raw, 'users').find(({ name }) => name === user.name),
    'user',
  );
  const tokenFile = stringAt(fields, 'tokenFile');
  return {
    ...user,
    impersonateGroups: stringsAt(fields, 'as-groups'),
    ...(tokenFile && {
      token: undefined,
      authProvider: { name: 'tokenFile', config: { tokenFile: path.resolve(folder, tokenFile) } },
    }),
  };
}
