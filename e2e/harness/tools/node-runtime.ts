import path from 'node:path';
import { extract } from 'tar';
import { run } from '../process.js';
import { cachedTool, withProgress, type Tool } from './tool.js';

/** One release of Node itself, from the npm package that holds its official build. */
export function nodeRuntime(version: string): Tool & { readonly version: string } {
  const download = async (file: string): Promise<void> => {
    const cwd = path.dirname(file);
    const specifier = `node-${process.platform}-${process.arch}@${version}`;
    const tarball = (await run('npm', ['pack', '--silent', specifier], { cwd })).trim();
    await extract({ file: path.join(cwd, tarball), cwd, strip: 2, strict: true }, ['package/bin/node']);
  };
  const tool = cachedTool('node', `v${version}`, (file) =>
    withProgress(`Downloading Node ${version}, once for this machine`, () => download(file)),
  );
  return { ...tool, version };
}
