// What the commands that act on one sync have in common.
import type { Command } from 'commander';
import { FIELD_MANAGER } from '../../../pkg/api/metadata.js';
import type { KubeObject } from '../../../pkg/api/object.js';
import { ANNOTATION_MANAGER, annotationPatch } from '../../../pkg/api/sync-annotations.js';
import { describeSync, syncRef, type SyncRef } from '../../../pkg/api/sync-ref.js';
import { objectsAt, valueAt } from '../../../pkg/json/json.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { REPO_SYNCS, ROOT_SYNCS, type ResourceType } from '../../../pkg/kube/resource-type.js';
import { reportSync, type SyncReport } from '../../../reconciler/status-model/sync-report.js';
import { CommandError } from '../command.js';
import { contextFlag, withClient, type ClusterFlags } from './contexts.js';

export interface SyncFlags extends ClusterFlags {
  readonly namespace?: string;
}

export function takeSyncName(command: Command): Command {
  return command
    .argument('<name>', 'the name of a RootSync, or with --namespace of a RepoSync')
    .option('-n, --namespace <name>', 'the namespace of the RepoSync')
    .addOption(contextFlag());
}

export class NamedSync {
  private readonly type: ResourceType;

  constructor(
    private readonly client: KubeClient,
    private readonly ref: SyncRef,
  ) {
    this.type = ref.kind === 'RootSync' ? ROOT_SYNCS : REPO_SYNCS;
  }

  get title(): string {
    return describeSync(this.ref);
  }

  /** The command line of another command for this sync. */
  command(verb: string): string {
    const { kind, name, namespace } = this.ref;
    return `nomos ${verb} ${name}${kind === 'RepoSync' ? ` --namespace ${namespace}` : ''}`;
  }

  async report(): Promise<SyncReport> {
    return reportSync(await this.read());
  }

  /** Sets annotations, and removes those given as null. */
  async annotate(annotations: Readonly<Record<string, string | null>>): Promise<void> {
    const live = await this.read();
    const changed = Object.keys(annotations).filter(
      (key) => (live.metadata.annotations?.[key] ?? null) !== annotations[key],
    );
    const declared = changed.find((key) => isDeclared(live, key));
    if (declared) {
      throw new CommandError(
        `${declared} is declared in the source that ${this.title} comes from, which would undo this. Change it there.`,
      );
    }
    await this.client.patch(this.type, this.ref, annotationPatch(annotations), {
      fieldManager: ANNOTATION_MANAGER,
    });
  }

  private async read(): Promise<KubeObject> {
    const object = await this.client.find(this.type, this.ref);
    if (object) return object;
    const hint = this.ref.kind === 'RootSync' ? ' A RepoSync needs --namespace.' : '';
    throw new CommandError(`There is no ${this.title}.${hint} To list the syncs, run: nomos status`);
  }
}

function isDeclared(sync: KubeObject, annotation: string): boolean {
  return objectsAt(sync, 'metadata', 'managedFields').some(
    (entry) =>
      entry.manager === FIELD_MANAGER &&
      entry.operation === 'Apply' &&
      valueAt(entry, 'fieldsV1', 'f:metadata', 'f:annotations', `f:${annotation}`),
  );
}

export function withSync(
  name: string,
  flags: SyncFlags,
  work: (sync: NamedSync) => Promise<void>,
): Promise<void> {
  if (name === '' || flags.namespace === '')
    throw new CommandError('The name or namespace of the sync is empty.');
  return withClient(flags, (client) => work(new NamedSync(client, syncRef(name, flags.namespace))));
}
