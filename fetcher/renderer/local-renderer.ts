import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { KnvError, messageOf } from '../../pkg/errors/knv-error.js';
import { formatBytes } from '../../pkg/http/faults.js';
import { meterOf } from '../../pkg/memory/meter.js';
import { filesOf } from './claim.js';
import { helmTemplate, type Run } from './helm-template.js';
import { DEFAULT_RENDER_LIMITS } from './renderer.js';
import type { KustomizeJob, RenderJob, RenderLimits, Renderer } from './renderer.js';
import { runTool, type ToolResult } from './run-tool.js';
import { inWorkspace, within, writeFiles, type Workspace } from './workspace.js';

export interface LocalRendererOptions {
  /** Lets remote bases use the user's Git configuration and ssh-agent. Never for a tenant. */
  readonly inheritEnvironment?: boolean;
  /** Where the tools are looked for, and what they may inherit. By default that of this process. */
  readonly env?: NodeJS.ProcessEnv;
  readonly limits?: RenderLimits;
  /** Marks the directories of its jobs, for `removeWorkspaces`. */
  readonly owner?: string;
}

/** What says how to reach the network, and nothing of who we are. */
const HARMLESS_VARIABLE = /^(PATH|SSL_CERT_(FILE|DIR)|GIT_SSL_CAINFO|(https?|no)_proxy)$/i;

/** Twelve hours behind or fourteen ahead, whichever is another day than in UTC. */
const shiftedTimeZone = (): string => (new Date().getUTCHours() < 11 ? 'Etc/GMT+12' : 'Etc/GMT-14');

async function kustomize(job: KustomizeJob, source: string, run: Run): Promise<ToolResult> {
  const dir = within(source, job.dir);
  await mkdir(dir, { recursive: true });
  // Files above a kustomization's directory are fair game. That they stay in the source was checked before.
  const args = [dir, '--enable-helm', '--load-restrictor=LoadRestrictionsNone'];
  if (job.allowPlugins) args.push('--enable-alpha-plugins');
  const result = await run('kustomize', ['build', ...args, ...(job.allowPlugins ? ['--enable-exec'] : [])]);
  return result.outcome === 'missing' ? run('kubectl', ['kustomize', ...args]) : result;
}

/** Runs the tools as children of this process, each job in a directory of its own. */
export class LocalRenderer implements Renderer {
  private readonly limits: RenderLimits;

  constructor(private readonly options: LocalRendererOptions = {}) {
    this.limits = options.limits ?? DEFAULT_RENDER_LIMITS;
  }

  async render(job: RenderJob, signal?: AbortSignal): Promise<string> {
    try {
      // Helm writes its output to files, and a chart's output often holds passwords.
      const memory = job.isSecret ? 'required' : job.tool === 'helm' ? 'preferred' : undefined;
      return await inWorkspace({ memory, owner: this.options.owner }, (workspace) =>
        this.renderIn(workspace, job, signal),
      );
    } catch (error) {
      if (error instanceof KnvError) throw error;
      const remedy = 'Check that the temporary directory is writable and has room.';
      throw new KnvError(2015, `Cannot run ${job.tool}: ${messageOf(error)}. ${remedy}`, { cause: error });
    }
  }

  private async renderIn(workspace: Workspace, job: RenderJob, signal?: AbortSignal): Promise<string> {
    const { limits } = this;
    const files = filesOf(job);
    if (files.reduce((sum, { content }) => sum + content.length, 0) > limits.maxBytes) {
      throw new KnvError(
        1068,
        `The files to render are over ${formatBytes(limits.maxBytes)}. Split the source.`,
      );
    }
    await writeFiles(workspace.source, files);
    const env = this.environment(workspace, job);
    const run: Run = (program, args, more) =>
      runTool({ program, args, cwd: workspace.source, env: { ...env, ...more }, limits, signal });
    const result = await (job.tool === 'helm'
      ? helmTemplate(job, workspace, limits.maxBytes, run, meterOf(signal))
      : kustomize(job, workspace.source, run));
    if (result.outcome === 'succeeded') return result.output;
    if (result.outcome === 'missing') {
      const either = job.tool === 'helm' ? 'helm' : 'kustomize or kubectl';
      throw new KnvError(2015, `This source is rendered with ${job.tool}. Install ${either} on PATH.`);
    }
    const message = result.message
      .replaceAll(`${workspace.source}/`, '')
      .replaceAll(workspace.source, '.')
      .replace(/^(# )?warning:.*\n|^Use --debug flag.*|^[EIW]\d{4} .*\n/gim, '')
      .replace(/^error: /im, '');
    throw new KnvError(1068, `${job.tool} failed: ${message.trim()}`);
  }

  private environment({ home, temp }: Workspace, job: RenderJob): NodeJS.ProcessEnv {
    const { env = process.env } = this.options;
    // Helm fetches nothing, and the user's HELM_KUBE… variables would lead it to another cluster.
    const inheritEnvironment = this.options.inheritEnvironment && job.tool === 'kustomize';
    const harmless = Object.entries(env).filter(([name]) => HARMLESS_VARIABLE.test(name));
    return {
      // A kustomization can choose Helm's home, and so the plugins and credential helpers that Helm would run.
      HELM_REGISTRY_CONFIG: path.join(home, 'registry.json'),
      HELM_REPOSITORY_CONFIG: path.join(home, 'repositories.yaml'),
      HELM_REPOSITORY_CACHE: path.join(home, 'charts'),
      ...(inheritEnvironment
        ? env
        : { ...Object.fromEntries(harmless), HOME: home, GIT_CONFIG_NOSYSTEM: '1' }),
      ...(!inheritEnvironment && { GIT_SSH_COMMAND: 'ssh -F none -o IdentityFile=none -o BatchMode=yes' }),
      ...(job.isClockShifted && { TZ: shiftedTimeZone() }),
      TMPDIR: temp,
      KUBECONFIG: path.join(home, 'none'),
      HELM_PLUGINS: path.join(home, 'none'),
      GIT_ALLOW_PROTOCOL: job.tool === 'kustomize' && job.allowRemoteBases ? 'http:https:ssh' : 'none',
      GIT_TERMINAL_PROMPT: '0',
    };
  }
}
