import type { Command } from 'commander';
import { LocalRenderer } from '../pkg/render/local-renderer.js';
import { renderSnapshot, type RenderOptions, type Rendering } from '../pkg/source/render.js';
import type { Snapshot } from '../pkg/source/source.js';

export interface RenderFlags {
  readonly enablePlugins?: boolean;
}

export function addRenderFlags(command: Command): Command {
  return command.option('--enable-plugins', 'let Kustomize run programs that the source names');
}

/** Rendering as the user, who may fetch remote bases with their own credentials. */
export function renderOptionsFromFlags({ enablePlugins }: RenderFlags): RenderOptions {
  const renderer = new LocalRenderer({ inheritEnvironment: true });
  return { renderer, allowRemoteBases: true, allowPlugins: enablePlugins };
}

/** For the commands that read a directory rather than fetch a source. */
export function renderFromFlags(snapshot: Snapshot, dir: string, flags: RenderFlags): Promise<Rendering> {
  return renderSnapshot(snapshot, dir, { ...renderOptionsFromFlags(flags), ignoreNested: true });
}
