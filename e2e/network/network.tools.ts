import { existsSync } from 'node:fs';
import { machine } from 'node:os';
import { debianTool } from '../harness/tools/debian.js';

export const TINYPROXY = debianTool({ name: 'tinyproxy', package: 'tinyproxy-bin' });
export const MICROSOCKS = debianTool({ name: 'microsocks', package: 'microsocks' });
export const ZSTD = debianTool({ name: 'zstd', package: 'zstd' });
/** Runs a command on a terminal. */
export const SCRIPT = debianTool({ name: 'script', package: 'bsdutils' });
/** Gives one process a hosts file of its own. */
export const NSS_WRAPPER = debianTool({
  name: 'libnss_wrapper.so',
  package: 'libnss-wrapper',
  find: () =>
    [`/usr/lib/${machine()}-linux-gnu`, '/usr/lib64', '/usr/lib']
      .map((folder) => `${folder}/libnss_wrapper.so`)
      .find((file) => existsSync(file)),
});
