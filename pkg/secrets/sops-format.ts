import { objectsAt, type Json } from '../json/json.js';

export type SopsFormat = 'yaml' | 'json' | 'dotenv' | 'binary' | 'ini' | 'damaged';

const MARK = 'ENC[AES256_GCM,';
const ENCRYPTED_VALUE = /ENC\[AES256_GCM,data:[\w+/=]*,iv:[\w+/=]{40,},tag:[\w+/=]{20,},type:\w+\]/;
/** An operator on the cluster decrypts the objects of this group, so they are meant to be applied as they stand. */
export const SOPS_OPERATOR_GROUP = 'isindir.github.com';
const OPERATOR_OBJECT = new RegExp(`^apiVersion: "?${SOPS_OPERATOR_GROUP.replaceAll('.', '\\.')}/`, 'm');

/** A quick look that also sees through UTF-16. */
export function mayBeEncrypted(content: Uint8Array): boolean {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  return bytes.includes(MARK) || ((bytes[0] ?? 0) >= 0xfe && bytes.includes(MARK, 0, 'utf16le'));
}

/** Nothing for a file that SOPS did not write, though it may quote one. */
export function sopsFormatOf(path: string, text: string): SopsFormat | undefined {
  if (!ENCRYPTED_VALUE.test(text) || OPERATOR_OBJECT.test(text)) return undefined;
  if (/^sops_mac=/m.test(text)) return 'dotenv';
  if (/^\[sops\]/m.test(text)) return 'ini';
  if (/^sops:/m.test(text)) return 'yaml';
  if (/^\s*\{/.test(text) && /"sops"\s*:\s*\{/.test(text)) {
    return /\.json$/.test(path) || !/^\s*\{\s*"data"\s*:\s*"[^"]*"\s*,\s*"sops"/.test(text)
      ? 'json'
      : 'binary';
  }
  return /mac\\?"?\s*[:=]\s*\\?"?ENC\[/.test(text) ? undefined : 'damaged';
}

/** The other lists of recipients that a file's metadata may have. */
const OTHER_KEYS = {
  kms: 'AWS KMS',
  gcp_kms: 'Google Cloud KMS',
  hckms: 'Huawei Cloud KMS',
  azure_kv: 'Azure Key Vault',
  hc_vault: 'Vault',
  pgp: 'PGP',
};

/** Why no age key can open a file with this `sops` metadata, if it is encrypted only for other kinds of key. */
export function unsupportedKeysFault(metadata: Json | undefined): string | undefined {
  const holders = [metadata, ...objectsAt(metadata, 'key_groups')];
  const has = (list: string): boolean => holders.some((holder) => objectsAt(holder, list).length > 0);
  const names = Object.entries(OTHER_KEYS).flatMap(([list, name]) => (has(list) ? name : []));
  if (names.length === 0 || has('age')) return undefined;
  return (
    `It is encrypted only for ${names.join(' and ')}, which ${names.length > 1 ? 'are' : 'is'} not supported. ` +
    'Add an age recipient to .sops.yaml, and run sops updatekeys.'
  );
}
