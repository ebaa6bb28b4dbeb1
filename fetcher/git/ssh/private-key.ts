import { createPrivateKey, type KeyObject } from 'node:crypto';
import { wireStrings } from '../../trust/ssh-wire.js';

/** OpenSSH's own format, the only one in which ssh before 9.6 reads an Ed25519 key. */
function ed25519InOpenSshFormat(key: KeyObject): string {
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  const [seed, point] = [Buffer.from(d, 'base64url'), Buffer.from(x, 'base64url')];
  const checkWords = Buffer.alloc(8);
  const secret = Buffer.concat([
    checkWords,
    wireStrings('ssh-ed25519', point, Buffer.concat([seed, point]), ''),
  ]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, -secret.length & 7));
  const file = Buffer.concat([
    Buffer.from('openssh-key-v1\0'),
    wireStrings('none', 'none', ''),
    Buffer.from([0, 0, 0, 1]),
    wireStrings(wireStrings('ssh-ed25519', point), Buffer.concat([secret, padding])),
  ]);
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${file.toString('base64')}\n-----END OPENSSH PRIVATE KEY-----\n`;
}

function hasPassphrase(pem: string): boolean {
  const [, body] = /^-----BEGIN OPENSSH PRIVATE KEY-----\n([^-]*)/m.exec(pem) ?? [];
  if (body === undefined) return /^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(pem);
  return /^openssh-key-v1\0.{4}(?!none)/s.test(Buffer.from(body, 'base64').toString('latin1'));
}

/** A private key in a form that ssh takes. Of one that it cannot use, ssh would only say that access is denied. */
export function readPrivateKey(text: string): string {
  const pem = `${text.replaceAll('\r', '').trim()}\n`;
  if (hasPassphrase(pem))
    throw new Error('The SSH key has a passphrase. Give one without, or on your own machine use ssh-agent.');
  if (pem.startsWith('-----BEGIN OPENSSH PRIVATE KEY')) return pem;
  try {
    const key = createPrivateKey(pem);
    return key.asymmetricKeyType === 'ed25519' ? ed25519InOpenSshFormat(key) : pem;
  } catch {
    throw new Error('The SSH key is not a private key. Give the private half, in OpenSSH or PEM format.');
  }
}
