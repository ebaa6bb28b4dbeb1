import { isLinkLocal } from '../../pkg/http/hosts.js';
import type { Reference } from './references.js';

export interface Permissions {
  /** Bases in other Git repositories. */
  readonly allowRemoteBases?: boolean;
  /** Programs named by the source, which then sees all of itself. */
  readonly allowPlugins?: boolean;
}

/** What Kustomize takes for a URL or a Git address rather than a path. */
export function isRemote(target: string): boolean {
  return /^(git::|(https?|ssh|file):|[a-z][a-z0-9-]*@|github\.com[:/])/i.test(target);
}

function isPlainDownload(target: string): boolean {
  return /^https?:\/\//i.test(target) && !/\.git\b|\/_git\/|[^:]\/\/|[?&](ref|version)=/.test(target);
}

/** Why a remote reference may not be followed, if so. */
export function remoteFault({ kind, target }: Reference, permissions: Permissions): string | undefined {
  if (/^(git::)?file:/i.test(target)) return 'lies outside the source. Move it into the source';
  if (URL.canParse(target) && isLinkLocal(new URL(target).hostname)) {
    return 'is a link-local address, where clouds hand out credentials. Serve it from elsewhere';
  }
  if (kind === 'chartRepo') {
    return /^(https?|oci):\/\//.test(target) ? undefined : 'is no chart repository. Use https:// or oci://';
  }
  if (kind === 'plugin' && !permissions.allowPlugins) {
    return 'is remote, so the plugins that it configures cannot be checked. Move it into the source';
  }
  if (permissions.allowRemoteBases || kind === 'file' || isPlainDownload(target)) return undefined;
  return 'is a remote base. To allow those, set spec.override.enableShellInRendering';
}
