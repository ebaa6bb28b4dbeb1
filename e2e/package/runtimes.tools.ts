import { nodeRuntime } from '../harness/tools/node-runtime.js';

export const NODE_20 = nodeRuntime('20.20.2');
export const NODE_22 = nodeRuntime('22.24.0');
export const NODE_24 = nodeRuntime('24.23.0');
