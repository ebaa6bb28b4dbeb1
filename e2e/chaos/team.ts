import type { KubeObject } from '../../pkg/api/object.js';
import { gitSync } from '../harness/controller.js';
import type { TestRepo } from '../harness/git-server.js';
import { configMap, deployment, namespace, object, widget } from '../harness/objects.js';
import type { Random } from '../harness/random.js';

export const WIDGET_GROUP = 'chaos.example.com';
const USUAL_SIZE = 12;

const KINDS: readonly ((path: string, revision: string) => KubeObject)[] = [
  (path, revision) => configMap(path, { revision }),
  (path, revision) => object('v1', 'Secret', path, { data: { revision: btoa(revision) } }),
  (path, revision) => deployment(path, { image: `example.com/web:${revision}` }),
  (path, revision) => widget(WIDGET_GROUP, path, { revision }),
];

export const TYPES = KINDS.map((make) => make('', ''));

/** One sync with a namespace and a repository. A name that has left the source never comes back. */
export class Team {
  readonly sync: KubeObject;
  commit = '';
  private readonly revisions = new Map<number, number>();
  private made = 0;

  constructor(
    readonly name: string,
    readonly isTenant: boolean,
    private readonly repo: TestRepo,
  ) {
    this.sync = gitSync(isTenant ? `${name}/repo-sync` : name, repo.url);
  }

  get objects(): KubeObject[] {
    return [...this.revisions].map(([number, revision]) => this.objectAt(number, String(revision)));
  }

  /** What someone might edit one of the objects into. */
  vandalized(random: Random): KubeObject {
    return this.objectAt(random.pick([...this.revisions.keys()]), 'edited');
  }

  /** Adds, changes and removes a few objects. */
  async push(random: Random): Promise<void> {
    for (let count = random.below(3); count > 0 && this.revisions.size > USUAL_SIZE / 2; count--) {
      this.revisions.delete(random.pick([...this.revisions.keys()]));
    }
    for (const [number, revision] of this.revisions)
      if (random.below(4) === 0) this.revisions.set(number, revision + 1);
    for (let count = random.below(3); count > 0 || this.revisions.size < USUAL_SIZE / 2; count--)
      this.revisions.set(this.made++, 0);
    const items = [...(this.isTenant ? [] : [namespace(this.name)]), ...this.objects];
    this.commit = await this.repo.commit({
      'all.json': JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
    });
  }

  private objectAt(number: number, revision: string): KubeObject {
    const make = KINDS[number % KINDS.length];
    if (!make) throw new Error(`no kind for ${number}`);
    return make(`${this.name}/object-${number}`, revision);
  }
}
