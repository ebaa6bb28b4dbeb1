import { createPrivateKey, type KeyObject } from 'node:crypto';
import ssh2 from 'ssh2';
import { wireStrings } from '../../trust/ssh-wire.js';

/** OpenSSH's own format, the only one in which ssh2 reads an Ed25519 key. */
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

function fromPkcs8(pem: string): string {
  try {
    const key = createPrivateKey(pem);
    if (key.asymmetricKeyType === 'ed25519') return ed25519InOpenSshFormat(key);
    return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' }).toString();
  } catch {
    return pem;
  }
}

/** A private key in a form that ssh2 takes, or why there is none. */
export function readPrivateKey(text: string): string | Error {
  const pem = `${text.replaceAll('\r', '').trim()}\n`;
  const usable = pem.startsWith('-----BEGIN PRIVATE KEY') ? fromPkcs8(pem) : pem;
  const parsed = ssh2.utils.parseKey(usable) as ReturnType<typeof ssh2.utils.parseKey> | undefined;
  if (parsed && !(parsed instanceof Error) && 'isPrivateKey' in parsed && parsed.isPrivateKey())
    return usable;
  if (/encrypted/i.test(`${pem.slice(0, 80)} ${parsed && 'message' in parsed ? parsed.message : ''}`)) {
    return new Error('The SSH key has a passphrase. Give one without, or on your own machine use ssh-agent.');
  }
  return new Error('The SSH key is not a private key. Give the private half, in OpenSSH or PEM format.');
}
