// Which fields of a kustomization, or of a built-in plugin's configuration, name something to be read.
// Some take the YAML itself in place of a path. That is followed as a path too, as Kustomize may try it as one.
import { isJsonObject, type Json } from '../../pkg/json/json.js';

export const KUSTOMIZATION_NAMES: readonly string[] = [
  'kustomization.yaml',
  'kustomization.yml',
  'Kustomization',
];

export interface Reference {
  /**
   * `base`: a file or a kustomization's directory. `plugin`: the same, holding plugin configurations.
   * `folder`: a directory with all in it. `place`: a path that is only written to.
   */
  readonly kind: 'file' | 'base' | 'plugin' | 'folder' | 'place' | 'chartRepo' | 'argument';
  readonly target: string;
}

/** The values at a dotted path, through lists. As in Go, the case of a key does not matter. */
export function valuesAt(value: Json | undefined, path: string): Json[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  if (path === '') return value === undefined || value === null ? [] : [value];
  if (!isJsonObject(value)) return [];
  const [first = '', ...rest] = path.split('.');
  return Object.keys(value)
    .filter((key) => key.toUpperCase().toLowerCase() === first.toLowerCase())
    .flatMap((key) => valuesAt(value[key], rest.join('.')));
}

export function textsAt(value: Json, ...paths: string[]): string[] {
  return paths
    .flatMap((path) => valuesAt(value, path))
    .filter((text) => typeof text === 'string')
    .filter(Boolean);
}

const each = (kind: Reference['kind'], targets: readonly string[]): Reference[] =>
  targets.map((target) => ({ kind, target }));

/** An entry of `files` is `path` or `key=path`. */
function generatorFiles(generator: Json): string[] {
  const files = textsAt(generator, 'files').map((entry) => entry.slice(entry.indexOf('=') + 1));
  return [...files, ...textsAt(generator, 'envs', 'env')];
}

export function chartReferences(chart: Json, homes: readonly string[]): Reference[] {
  const names = textsAt(chart, 'name', 'chartName');
  const versions = textsAt(chart, 'version', 'chartVersion');
  const folders = names.flatMap((name) => [name, ...versions.map((version) => `${name}-${version}/${name}`)]);
  return [
    ...(homes.length > 0 ? homes : ['charts']).flatMap((home) =>
      each(
        'folder',
        folders.map((folder) => `${home}/${folder}`),
      ),
    ),
    ...each('file', textsAt(chart, 'valuesFile', 'values', 'additionalValuesFiles')),
    ...each('place', [...homes, ...textsAt(chart, 'configHome', 'helmHome')]),
    ...each('chartRepo', textsAt(chart, 'repo', 'chartRepoUrl')),
    ...each('argument', [...names, ...versions, ...textsAt(chart, 'releaseName')]),
  ];
}

export function kustomizationReferences(kustomization: Json): Reference[] {
  const at = (...paths: string[]): string[] => textsAt(kustomization, ...paths);
  const within = (...paths: string[]): Json[] => paths.flatMap((path) => valuesAt(kustomization, path));
  const chartHomes = at('helmGlobals.chartHome', 'helmChartInflationGenerator.chartHome');
  return [
    ...each('base', at('resources', 'bases', 'components')),
    ...each('plugin', at('generators', 'transformers', 'validators')),
    ...each('file', [
      ...at(
        'crds',
        'configurations',
        'openapi.path',
        'patches.path',
        'patchesJson6902.path',
        'replacements.path',
      ),
      ...at('patchesStrategicMerge'),
      ...within('configMapGenerator', 'secretGenerator').flatMap(generatorFiles),
    ]),
    ...each('place', at('helmGlobals.configHome')),
    ...within('helmCharts', 'helmChartInflationGenerator').flatMap((chart) =>
      chartReferences(chart, chartHomes),
    ),
  ];
}

export function pluginReferences(config: Json): Reference[] {
  const paths = textsAt(config, 'path', 'paths', 'targetFilePath', 'replacements.path');
  const isChart = textsAt(config, 'kind').includes('HelmChartInflationGenerator');
  return [
    ...each('file', [...paths, ...generatorFiles(config)]),
    ...(isChart ? chartReferences(config, textsAt(config, 'chartHome')) : []),
  ];
}

/** Whether a kustomization can change any field of its resources, and so the paths in a plugin's configuration. */
export function rewritesFields(kustomization: Json): boolean {
  const fields = ['patches', 'patchesStrategicMerge', 'patchesJson6902', 'replacements', 'vars', 'crds'];
  const indirect = ['transformers', 'generators', 'configurations', 'labels.fields'];
  return [...fields, ...indirect, 'helmCharts', 'helmChartInflationGenerator'].some(
    (path) => valuesAt(kustomization, path).length > 0,
  );
}
