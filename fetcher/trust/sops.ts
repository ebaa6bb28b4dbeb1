// SOPS files, as the sops command writes them.
import { isJsonObject, objectAt, setOwn, stringAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { stringifyJson } from '../../pkg/json/text.js';
import { markDecrypted } from '../../pkg/secrets/plaintext.js';
import type { SopsFormat } from '../../pkg/secrets/sops-format.js';
import { isKey, type Listener } from '../../pkg/yaml/dialect.js';
import { dumpYaml } from '../../pkg/yaml/dump.js';
import { loadYaml, runLoader } from '../../pkg/yaml/load.js';
import { resolvePlain } from '../../pkg/yaml/scalars.js';
import { contentStart, splitDocuments } from '../../pkg/yaml/split.js';
import { SopsCipher } from './sops-cipher.js';

export interface Plaintext {
  readonly content: Uint8Array;
  /** The text values that were encrypted. */
  readonly secrets: readonly string[];
}

/** The MAC depends on the order of keys, which JavaScript keeps only for those that are not integers. */
const KEY_MARK = '\0';
const markKeys: Listener = (event, state) => {
  if (event === 'close' && state.kind === 'scalar' && typeof state.result !== 'object' && isKey(state)) {
    state.result = KEY_MARK + String(state.result).replace(KEY_MARK, '');
  }
};

/** What says which object this is. It shows on the cluster, whether or not it was encrypted. */
const IDENTITY = /^(items:)*(apiVersion|kind|type|metadata:(name|namespace|labels:.*))$/;

function decryptTree(
  value: Json,
  path: readonly string[],
  cipher: SopsCipher,
  secrets: string[],
): Json | undefined {
  if (value === null) return null;
  if (Array.isArray(value)) {
    return value.map((item) => decryptTree(item, path, cipher, secrets)).filter((item) => item !== undefined);
  }
  if (isJsonObject(value)) {
    const result: JsonObject = {};
    for (const [marked, child = null] of Object.entries(value)) {
      const key = marked.replace(KEY_MARK, '');
      if (path.length > 0 || key !== 'sops')
        setOwn(result, key, decryptTree(child, [...path, key], cipher, secrets));
    }
    return result;
  }
  const decrypted = cipher.next(value, path);
  if (!decrypted) return value;
  if (decrypted.type === 'comment') return undefined;
  const text = decrypted.bytes.toString();
  if (['int', 'float', 'bool'].includes(decrypted.type)) return resolvePlain(text);
  if (!IDENTITY.test(path.join(':'))) secrets.push(text);
  return text;
}

async function decryptDocuments(
  text: string,
  format: SopsFormat,
  identities: readonly string[],
): Promise<Plaintext> {
  const texts = Array.from(splitDocuments(text), (piece) => piece.text).filter((piece) =>
    contentStart(piece),
  );
  const metadata = texts.map((piece) => objectAt(loadYaml(piece).value, 'sops')).find(Boolean);
  const cipher = await SopsCipher.open(metadata ?? null, identities);
  const secrets: string[] = [];
  const documents = texts.map(
    (piece) => decryptTree(runLoader(piece, markKeys, false), [], cipher, secrets) ?? null,
  );
  cipher.finish();
  documents.forEach(markDecrypted);
  const written = documents.map((document) =>
    format === 'json' ? `${stringifyJson(document, '\t')}\n` : dumpYaml(document),
  );
  return { content: Buffer.from(written.join('---\n')), secrets };
}

async function decryptBinary(text: string, identities: readonly string[]): Promise<Plaintext> {
  const { value } = loadYaml(text);
  const cipher = await SopsCipher.open(objectAt(value, 'sops') ?? null, identities);
  const content = cipher.next(stringAt(value, 'data') ?? '', ['data'])?.bytes ?? Buffer.alloc(0);
  cipher.finish();
  return { content, secrets: [content.toString()] };
}

async function decryptDotenv(text: string, identities: readonly string[]): Promise<Plaintext> {
  const pairs = Array.from(text.matchAll(/^([^#=\n]+)=(.*)$/gm), ([, key = '', value = '']) => ({
    key,
    value: value.replaceAll('\\n', '\n'),
  }));
  const field = (name: string): string | undefined => pairs.find(({ key }) => key === `sops_${name}`)?.value;
  const recipients = new Map<string, JsonObject[]>();
  for (const { key, value } of pairs) {
    const [, entry = '', list] =
      /^sops_((?:key_groups__list_0__map_)?([a-z_]+?)__list_\d+__map_)enc$/.exec(key) ?? [];
    if (list)
      recipients.set(list, [
        ...(recipients.get(list) ?? []),
        { enc: value, recipient: field(`${entry}recipient`) },
      ]);
  }
  const metadata = Object.fromEntries(
    ['mac', 'lastmodified', 'mac_only_encrypted'].map((name) => [name, field(name)]),
  );
  const cipher = await SopsCipher.open({ ...Object.fromEntries(recipients), ...metadata }, identities);
  const secrets: string[] = [];
  const lines = pairs
    .filter(({ key }) => !key.startsWith('sops_'))
    .map(({ key, value }) => {
      const secret = cipher.next(value, [key])?.bytes.toString();
      if (secret !== undefined) secrets.push(secret);
      return `${key}=${(secret ?? value).replaceAll('\n', '\\n')}\n`;
    });
  cipher.finish();
  return { content: Buffer.from(lines.join('')), secrets };
}

/** Decrypts in memory, and verifies the MAC. No error holds any of the plaintext. */
export async function decryptSops(
  text: string,
  format: SopsFormat,
  identities: readonly string[],
): Promise<Plaintext> {
  if (format === 'damaged')
    throw new Error('It has lost its sops metadata. Restore the file as sops wrote it.');
  if (format === 'ini')
    throw new Error('The INI format is not supported. Encrypt it with --input-type binary.');
  if (format === 'dotenv') return decryptDotenv(text, identities);
  return format === 'binary' ? decryptBinary(text, identities) : decryptDocuments(text, format, identities);
}
