import type { Json } from '../../pkg/json/json.js';
import { loadYaml } from '../../pkg/yaml/load.js';
import { documentsIn } from '../documents.js';

export const INLINE_YAML = /\n|^\s*[{[]|: /;

/** Like Kustomize, it heeds the first document only. */
export function loadKustomization(text: string): Json {
  const [first = ''] = documentsIn(text);
  const linesBefore = text.slice(0, text.indexOf(first)).replace(/[^\n]/g, '');
  return loadYaml(linesBefore + first).value ?? {};
}
