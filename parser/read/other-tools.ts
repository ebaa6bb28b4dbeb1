// The settings that other tools keep beside manifests. A file is passed over only if both its name and its content
// say that it is one of them, since passing over a manifest would prune its objects.
import { isJsonObject, type Json } from '../../pkg/json/json.js';
import { TextFault } from '../../pkg/yaml/fault.js';
import { loadJson } from '../../pkg/yaml/load.js';

/** Without the extension. Names that people also give to manifests, such as `config` and `values`, are left out. */
const NAMES = [
  // Secrets and dependencies
  '.sops .gitguardian .doco-cd renovate .renovaterc .snyk package package-lock pnpm-lock pnpm-workspace .yarnrc',
  // Hooks and tasks
  '.pre-commit-config .pre-commit-hooks lefthook .lefthook Taskfile taskfile Taskfile.dist devbox .devcontainer',
  // Linters and formatters
  '.yamllint .yamlfmt yamlfmt .yayamlls .prettierrc .oxfmtrc .eslintrc .markdownlint .markdownlint-cli2 .cspell cspell',
  '.kube-linter .checkov .trivyignore .hadolint .ansible-lint .golangci .mega-linter .commitlintrc biome dprint tsconfig',
  // Builds, reviews and releases
  'cloudbuild azure-pipelines bitbucket-pipelines buildspec .travis .drone .woodpecker .gitlab-ci .gitpod',
  'codecov .codecov .coderabbit .mergify .releaserc .goreleaser release-please-config .release-please-manifest',
  // Documentation, containers and other deployers
  'mkdocs .readthedocs docker-compose compose atlantis .argocd-source talconfig .mcp',
].flatMap((line) => line.split(' '));

const DIRECTORIES =
  '.vscode .devcontainer .idea .claude .cursor .zed .circleci .buildkite .forgejo .gitea .woodpecker .azuredevops ' +
  '.taskfiles .renovate';

const KNOWN = { names: new Set(NAMES), directories: new Set(DIRECTORIES.split(' ')) };

/** For a YAML or JSON file, by its path from the sync directory. */
export function isNamedAsToolFile(path: string): boolean {
  const names = path.split('/');
  const stem = names.pop()?.replace(/\.\w+$/, '') ?? '';
  return KNOWN.names.has(stem) || names.some((name) => KNOWN.directories.has(name));
}

/** Whether a document may be what is left of an object: it has one of an object's keys, or an object within it. */
export function resemblesObject(value: Json | undefined): boolean {
  if (Array.isArray(value)) return value.some((item) => isJsonObject(item) && resemblesObject(item));
  // Text or a number is no tool's settings, and may be a manifest that has lost its layout.
  if (!isJsonObject(value)) return value !== null;
  const isOfObject = ([key, field]: [string, Json | undefined]): boolean =>
    /^(apiVersion|metadata|spec|items|data|stringData|roleRef)$/i.test(key) ||
    // These kinds are Drone's.
    (/^kind$/i.test(key) && field !== 'pipeline' && field !== 'secret' && field !== 'signature');
  return Object.entries(value).some(isOfObject) || holdsObject(value);
}

function holdsObject(value: Json | undefined): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return ('apiVersion' in value && 'kind' in value) || Object.values(value).some(holdsObject);
}

const LONGEST_COMMENTED_JSON = 256 * 1024;
/** A string or comment that is not closed runs to the end, so that no text is scanned twice. */
const STRING_OR_COMMENT = /"(?:[^"\\]|\\.?)*(?:"|$)|\/\/[^\n]*|\/\*.*?(?:\*\/|$)/gs;

/** Editors and Renovate allow comments and trailing commas in their JSON. */
export function isCommentedSettings(text: string): boolean {
  if (text.length > LONGEST_COMMENTED_JSON) return false;
  // A comma that this takes from within a string makes no difference to the question.
  const plain = text
    .replace(STRING_OR_COMMENT, (token) => (token.startsWith('"') ? token : ' '))
    .replace(/,(?=\s*[\]}])/g, '');
  try {
    return !resemblesObject(loadJson(plain).value);
  } catch (error) {
    if (error instanceof TextFault) return false;
    throw error;
  }
}
