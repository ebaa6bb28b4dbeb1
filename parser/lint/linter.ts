import type { Location } from '../../pkg/api/declared.js';
import type { Entry } from '../entry.js';
import type { Run } from '../run.js';
import type { CheckedSource } from '../source.js';
import { lintConfigConnector } from './config-connector.js';
import { lintDependencies } from './dependencies.js';
import { lintDirectoryNames, lintKptfiles, lintSelectors } from './format.js';
import { lintMetadata } from './metadata.js';
import { SchemaLint } from './schemas.js';
import { lintSync } from './syncs.js';

/**
 * Warns of what Config Sync accepts but a cluster would refuse, or a person would not have meant.
 * One Linter serves one source, and says a thing about a declaration once for all its copies and clusters.
 */
export class Linter {
  private readonly schemas = new SchemaLint();
  private readonly seen = new Set<Location>();

  lintSource(source: CheckedSource, run: Run): void {
    lintSelectors(source.entries, run);
    if (source.format === 'hierarchy') lintDirectoryNames(source, run);
  }

  lintCluster(entries: readonly Entry[], run: Run): void {
    this.schemas.lint(entries, run);
    for (const entry of entries) {
      if (this.seen.has(entry.location)) continue;
      this.seen.add(entry.location);
      lintMetadata(entry, run);
      lintSync(entry, run);
      lintConfigConnector(entry, run);
    }
    lintKptfiles(entries, run);
    // With objects missing, a target would seem to be.
    if (!run.isBlocked) lintDependencies(entries, run);
  }
}
