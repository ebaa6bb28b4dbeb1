/** What vet found, in the formats that programs read. */
import path from 'node:path';
import type { Fault, AllClustersResult } from '../../../parser/all-clusters.js';
import type { Location } from '../../../pkg/api/declared.js';
import { describeId } from '../../../pkg/api/object.js';
import { explanationOf } from '../../../pkg/errors/catalogue/catalogue.js';
import { locationsOf, withPaths } from '../../../pkg/errors/knv-error.js';
import { releaseVersion } from '../../../pkg/release/release.js';

export type MachineFormat = 'json' | 'sarif' | 'github';

interface Result extends Fault {
  readonly level: 'error' | 'warning';
}

export function formatReport(
  format: MachineFormat,
  { errors, warnings }: Pick<AllClustersResult, 'errors' | 'warnings'>,
): string {
  // A CI system finds a file by its path in the checkout.
  const base = process.env.GITHUB_WORKSPACE || process.cwd();
  const toResult = (level: Result['level']) => (fault: Fault) => ({
    ...fault,
    level,
    error: withPaths(fault.error, (file) => path.relative(base, file) || '.'),
  });
  const results = [...errors.map(toResult('error')), ...warnings.map(toResult('warning'))];
  if (format === 'github') return results.flatMap(workflowCommands).join('');
  return `${JSON.stringify(format === 'json' ? plainReport(results) : sarifLog(results), undefined, 2)}\n`;
}

function plainReport(results: readonly Result[]): object {
  const ofLevel = (wanted: Result['level']): object[] =>
    results
      .filter(({ level }) => level === wanted)
      .map(({ error, clusters }) => ({
        code: `KNV${error.code}`,
        message: error.message,
        locations: locationsOf(error),
        objects: error.resources.map(({ id, version }) => ({ ...id, version })),
        clusters,
      }));
  return { errors: ofLevel('error'), warnings: ofLevel('warning') };
}

/** These formats have no field for the objects. */
function fullMessage({ error }: Result): string {
  const objects = new Set(error.resources.map(({ id }) => describeId(id)));
  return objects.size > 0 ? `${error.message} (${[...objects].join(', ')})` : error.message;
}

function sarifLog(results: readonly Result[]): object {
  const codes = [...new Set(results.map(({ error }) => error.code))].sort();
  const rules = codes.map((code) => {
    const { title = '', meaning = '', remedy = '' } = explanationOf(code) ?? {};
    return {
      id: `KNV${code}`,
      shortDescription: { text: title },
      fullDescription: { text: meaning },
      help: { text: remedy },
    };
  });
  const run = {
    tool: { driver: { name: 'nomos', version: releaseVersion(), rules } },
    results: results.map((result) => {
      const locations = locationsOf(result.error).map(sarifLocation);
      return {
        ruleId: `KNV${result.error.code}`,
        level: result.level,
        message: { text: fullMessage(result) },
        locations: locations.slice(0, 1),
        relatedLocations: locations.slice(1).map((location, id) => ({ id, ...location })),
      };
    }),
  };
  return { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
}

function sarifLocation({ path, line, column }: Location): object {
  const uri = path.split('/').map(encodeURIComponent).join('/');
  const region = line === undefined ? undefined : { startLine: line, startColumn: column };
  return { physicalLocation: { artifactLocation: { uri }, region } };
}

/** An annotation of GitHub Actions has one place, so a fault in several files gets one in each. */
function workflowCommands(result: Result): string[] {
  const locations: Partial<Location>[] = locationsOf(result.error);
  return (locations.length > 0 ? locations : [{}]).map(({ path, line, column }) => {
    const properties = Object.entries({ file: path, line, col: column, title: `KNV${result.error.code}` })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`);
    return `::${result.level} ${properties.join(',')}::${fullMessage(result).replace(/[%\r\n]/g, encodeURIComponent)}\n`;
  });
}
