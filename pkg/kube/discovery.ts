import type { GroupKind } from '../api/object.js';
import { objectsAt, stringAt, stringsAt, type Json } from '../json/json.js';
import { hasStatus } from './api-error.js';
import { groupVersionPath, type ResourceType } from './resource-type.js';

/** A kind may appear at any moment, so "not served" and failures are believed only this long. */
const MISS_LIFETIME_MS = 200;
const STORAGE_VERBS = ['get', 'list', 'watch', 'create', 'patch', 'delete'];

interface Page {
  readonly body: Promise<Json>;
  answeredAt?: number;
}

/**
 * Finds out where kinds are served, one API group at a time, so that a broken group harms no other.
 * Undefined always means that the server said "not here". When it cannot say, the call throws.
 */
export class Discovery {
  private readonly pages = new Map<string, Page>();

  constructor(private readonly get: (path: string) => Promise<Json>) {}

  /** The kind at one version. */
  find({ group, kind }: GroupKind, version: string): Promise<ResourceType | undefined> {
    return this.lookUp(groupVersionPath(group, version), (body) => {
      const [resource] = objectsAt(body, 'resources')
        .filter((entry) => entry.kind === kind && !stringAt(entry, 'name')?.includes('/'))
        .sort((a, b) => storageVerbsOf(b) - storageVerbsOf(a));
      const plural = stringAt(resource, 'name');
      return plural ? { group, version, kind, plural, namespaced: resource?.namespaced === true } : undefined;
    });
  }

  /** The kind at whichever version serves it, the server's preferred one first. */
  async findAnyVersion(kind: GroupKind): Promise<ResourceType | undefined> {
    if (kind.group === '') return this.find(kind, 'v1');
    return this.lookUp(groupPath(kind.group), async (body) => {
      const failures: unknown[] = [];
      for (const entry of objectsAt(body, 'versions')) {
        const type = await this.find(kind, stringAt(entry, 'version') ?? '').catch((error: unknown) => {
          failures.push(error);
          return undefined;
        });
        if (type) return type;
      }
      if (failures.length > 0) throw failures[0];
      return undefined;
    });
  }

  /** For when a path that was served is no longer. */
  forget(group: string): void {
    if (group === '') return;
    for (const path of this.pages.keys()) {
      if (`${path}/`.startsWith(`${groupPath(group)}/`)) this.pages.delete(path);
    }
  }

  private async lookUp<T>(
    path: string,
    pick: (body: Json) => T | undefined | Promise<T | undefined>,
  ): Promise<T | undefined> {
    const page = this.page(path);
    if (page.answeredAt === undefined || performance.now() - page.answeredAt < MISS_LIFETIME_MS) {
      return pick(await page.body);
    }
    const remembered = await page.body.then(pick).catch(() => undefined);
    if (remembered !== undefined) return remembered;
    if (this.pages.get(path) === page) this.pages.delete(path);
    return pick(await this.page(path).body);
  }

  private page(path: string): Page {
    const known = this.pages.get(path);
    if (known) return known;
    const body = this.get(path).catch((error: unknown) => {
      if (hasStatus(error, 404)) return null;
      throw error;
    });
    const page: Page = { body: body.finally(() => (page.answeredAt = performance.now())) };
    this.pages.set(path, page);
    return page;
  }
}

/** A kind may also name an action. OpenShift's `processedtemplates` takes a Template, and stores nothing. */
function storageVerbsOf(resource: Json): number {
  return stringsAt(resource, 'verbs').filter((verb) => STORAGE_VERBS.includes(verb)).length;
}

function groupPath(group: string): string {
  return `/apis/${encodeURIComponent(group)}`;
}
