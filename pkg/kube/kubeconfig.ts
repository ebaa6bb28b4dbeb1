import { existsSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import { homedir } from 'node:os';
import path from 'node:path';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import type { Cluster, Context, User } from '@kubernetes/client-node/dist/config_types.js';
import { KnvError } from '../errors/knv-error.js';
import { objectsAt, stringAt, type Json, type JsonObject } from '../json/json.js';
import { stringifyJson } from '../json/text.js';
import { impersonationOf, namesUser } from './impersonation.js';
import { entryOf, readKubeconfigFile } from './kubeconfig-file.js';

const EXEC_EXTENSION = 'client.authentication.k8s.io/exec';

export interface KubeCluster extends Cluster {
  /** What the cluster's entry has to say to an exec plugin. */
  readonly execConfig?: Json;
  readonly disableCompression?: boolean;
  /** The one that this pod runs in. */
  readonly isOwn?: boolean;
}

export interface KubeUser extends User {
  /** The absolute path of the kubeconfig that defines it. */
  readonly file?: string;
  readonly impersonation?: OutgoingHttpHeaders;
}

/** A cluster, and who we are to it. */
export interface KubeContext {
  readonly name: string;
  readonly cluster: KubeCluster;
  readonly namespace?: string;
  readonly user: KubeUser;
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
      inCluster.clusters = inCluster.clusters.map((cluster): KubeCluster => ({ ...cluster, isOwn: true }));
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
    const user: KubeUser = this.find((part) => part.users, context.user) ?? { name: 'anonymous' };
    const { impersonation = {} } = user;
    if (Object.keys(impersonation).length > 0 && !namesUser(impersonation))
      this.refuse(`gives the user "${user.name}" as-groups, as-uid or as-user-extra without "as"`);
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
  const raw = readKubeconfigFile(file);
  const absolute = path.resolve(file);
  const config = new KubeConfig();
  config.loadFromString(stringifyJson(raw), { onInvalidEntry: 'filter' });
  config.makePathsAbsolute(path.dirname(absolute));
  // client-node reads only some of the fields.
  config.clusters = config.clusters.map((cluster) =>
    wholeCluster(cluster, entryOf(raw, 'cluster', cluster.name)),
  );
  config.users = config.users.map((user) => wholeUser(user, entryOf(raw, 'user', user.name), absolute));
  return config;
}

function wholeCluster(cluster: Cluster, fields: JsonObject | undefined): KubeCluster {
  return {
    ...cluster,
    execConfig: objectsAt(fields, 'extensions').find(({ name }) => name === EXEC_EXTENSION)?.extension,
    disableCompression: fields?.['disable-compression'] === true,
  };
}

function wholeUser(user: User, fields: JsonObject | undefined, file: string): KubeUser {
  const given = stringAt(fields, 'tokenFile');
  const tokenFile = given && path.resolve(path.dirname(file), given);
  // A token beside the file is for when the file is missing.
  const usesFile = tokenFile && (!user.token || existsSync(tokenFile));
  return {
    ...user,
    file,
    impersonation: impersonationOf(fields),
    ...(usesFile && { token: undefined, authProvider: { name: 'tokenFile', config: { tokenFile } } }),
  };
}
