import { createDecipheriv, createHash } from 'node:crypto';
import { objectsAt, stringAt, valueAt, type Json } from '../../pkg/json/json.js';
import { unsupportedKeysFault } from '../../pkg/secrets/sops-format.js';

const ENCRYPTED = /^ENC\[AES256_GCM,data:([^,]*),iv:([^,]+),tag:([^,]+),type:(\w+)\]$/;
const NO_KEY =
  'There is no age key for it. Name a Secret with one in the annotation syncline/sops-keys, or give --sops-age-key.';

export interface Decrypted {
  readonly type: string;
  readonly bytes: Buffer;
}

function tampered(): Error {
  return new Error('Its MAC does not match, so it was changed after encryption. Edit it with sops only.');
}

function decryptValue(text: string, key: Uint8Array, context: string): Decrypted | undefined {
  const [, data = '', iv = '', tag = '', type] = ENCRYPTED.exec(text) ?? [];
  if (!type) return undefined;
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, Buffer.from(iv, 'base64'), { authTagLength: 16 });
    decipher.setAAD(Buffer.from(context)).setAuthTag(Buffer.from(tag, 'base64'));
    return { type, bytes: Buffer.concat([decipher.update(data, 'base64'), decipher.final()]) };
  } catch {
    throw tampered();
  }
}

/** The key that a file's values are encrypted with, which its metadata holds once for each recipient. */
async function dataKeyOf(metadata: Json, identities: readonly string[]): Promise<Uint8Array> {
  const fault = unsupportedKeysFault(metadata) ?? (identities.length === 0 ? NO_KEY : undefined);
  if (fault) throw new Error(fault);
  const groups = objectsAt(metadata, 'key_groups');
  if (groups.length > 1)
    throw new Error('It needs keys of several groups, which is not supported. Use one group.');
  const recipients = objectsAt(groups[0] ?? metadata, 'age');
  const { Decrypter, armor } = await import('age-encryption');
  const decrypter = new Decrypter();
  let isAnyDamaged = false;
  for (const identity of identities) {
    try {
      decrypter.addIdentity(identity);
    } catch {
      isAnyDamaged = true;
    }
  }
  for (const recipient of recipients) {
    try {
      return await decrypter.decrypt(armor.decode(stringAt(recipient, 'enc') ?? ''));
    } catch {
      // It is for somebody else.
    }
  }
  const names = recipients.map((recipient) => stringAt(recipient, 'recipient')).join(', ') || 'no age key';
  const remedy = isAnyDamaged
    ? 'One of them is damaged: give each as age-keygen wrote it.'
    : 'Add ours with sops updatekeys.';
  throw new Error(`None of the age keys opens it; it is encrypted for ${names}. ${remedy}`);
}

/** How SOPS spells a value for the MAC. */
function spelling(value: string | number | bigint | boolean): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return typeof value === 'string'
    ? value
    : value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 21 });
}

/** Decrypts the values of one file, which must be given in their order, and then checks the MAC over them. */
export class SopsCipher {
  private readonly mac = createHash('sha512');
  private readonly coversAll: boolean;

  private constructor(
    private readonly key: Uint8Array,
    private readonly metadata: Json,
  ) {
    const onlyEncrypted = valueAt(metadata, 'mac_only_encrypted');
    this.coversAll = onlyEncrypted !== true && onlyEncrypted !== 'true';
    if (!this.coversAll) this.mac.update(createHash('sha256').update('sops').digest());
  }

  static async open(metadata: Json, identities: readonly string[]): Promise<SopsCipher> {
    return new SopsCipher(await dataKeyOf(metadata, identities), metadata);
  }

  /** Nothing if the value is not encrypted. `path` holds the keys that lead to it. */
  next(value: string | number | bigint | boolean, path: readonly string[]): Decrypted | undefined {
    const decrypted =
      typeof value === 'string' ? decryptValue(value, this.key, `${path.join(':')}:`) : undefined;
    if (decrypted ? decrypted.type !== 'comment' : this.coversAll)
      this.mac.update(decrypted?.bytes ?? spelling(value));
    return decrypted;
  }

  finish(): void {
    const [mac = '', lastModified = ''] = ['mac', 'lastmodified'].map((key) => stringAt(this.metadata, key));
    const expected = decryptValue(mac, this.key, lastModified)?.bytes.toString();
    if (expected !== this.mac.digest('hex').toUpperCase()) throw tampered();
  }
}
