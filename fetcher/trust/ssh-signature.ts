// OpenSSH's signature format, as its PROTOCOL.sshsig gives it.
import { createHash, createPublicKey, verify, type JsonWebKey } from 'node:crypto';
import { WireReader, wireStrings } from './ssh-wire.js';

const MAGIC = 'SSHSIG';
const CURVES: Readonly<Partial<Record<string, { crv: string; hash: string; bytes: number }>>> = {
  nistp256: { crv: 'P-256', hash: 'sha256', bytes: 32 },
  nistp384: { crv: 'P-384', hash: 'sha384', bytes: 48 },
  nistp521: { crv: 'P-521', hash: 'sha512', bytes: 66 },
};
const RSA_HASHES: Readonly<Partial<Record<string, string>>> = {
  'rsa-sha2-256': 'sha256',
  'rsa-sha2-512': 'sha512',
};

/** The keys in text such as a `.pub`, `authorized_keys` or `allowed_signers` file. */
export function sshPublicKeys(text: string): Buffer[] {
  return text.split('\n').flatMap((line) => {
    const key = /(?:^|\s)(?:ssh|ecdsa|sk)-\S+\s+(AAAA\S+)/.exec(line)?.[1];
    return key && !/^\s*#|cert-authority/.test(line) ? Buffer.from(key, 'base64') : [];
  });
}

const digest = (algorithm: string, data: Uint8Array): Buffer => createHash(algorithm).update(data).digest();
const fixedWidth = (integer: Buffer, bytes: number): Buffer =>
  Buffer.concat([Buffer.alloc(bytes), integer]).subarray(-bytes);

interface Scheme {
  readonly jwk: JsonWebKey;
  readonly hash: string | null;
  readonly signature: Buffer;
}

function schemeOf(
  keyType: string,
  key: WireReader,
  algorithm: string,
  signature: Buffer,
): Scheme | undefined {
  const field = (): string => key.bytes().toString('base64url');
  if (keyType.includes('ed25519'))
    return { jwk: { kty: 'OKP', crv: 'Ed25519', x: field() }, hash: null, signature };
  if (keyType === 'ssh-rsa') {
    const hash = RSA_HASHES[algorithm];
    return hash ? { jwk: { kty: 'RSA', e: field(), n: field() }, hash, signature } : undefined;
  }
  const curve = CURVES[key.text()];
  if (!curve) return undefined;
  const { crv, hash, bytes } = curve;
  const point = key.bytes();
  const [x, y] = [1, 1 + bytes].map((start) => point.toString('base64url', start, start + bytes));
  const numbers = new WireReader(signature);
  const pair = Buffer.concat([fixedWidth(numbers.bytes(), bytes), fixedWidth(numbers.bytes(), bytes)]);
  return { jwk: { kty: 'EC', crv, x, y }, hash, signature: pair };
}

function verifyWith(publicKey: Buffer, signatureBlob: Buffer, message: Buffer): boolean {
  const [key, signed] = [new WireReader(publicKey), new WireReader(signatureBlob)];
  const keyType = key.text();
  const scheme = schemeOf(keyType, key, signed.text(), signed.bytes());
  if (!scheme) return false;
  // A hardware key signs its application, its flags and its counter along with the message.
  const data = keyType.startsWith('sk-')
    ? Buffer.concat([digest('sha256', key.bytes()), signed.take(5), digest('sha256', message)])
    : message;
  const verifier = {
    key: createPublicKey({ key: scheme.jwk, format: 'jwk' }),
    dsaEncoding: 'ieee-p1363',
  } as const;
  return verify(scheme.hash, data, verifier, scheme.signature);
}

/** Whether one of `keys` signed `payload` for Git. Throws if the signature is malformed. */
export function isSshSignedBy(keys: readonly Buffer[], armored: string, payload: Uint8Array): boolean {
  const reader = new WireReader(Buffer.from(armored.replace(/-----[^-]*-----/g, ''), 'base64'));
  if (reader.take(MAGIC.length).toString() !== MAGIC || reader.take(4).readUInt32BE() !== 1) return false;
  const [signer, namespace, reserved, hash] = [reader.bytes(), reader.text(), reader.bytes(), reader.text()];
  if (namespace !== 'git' || !/^sha(256|512)$/.test(hash) || !keys.some((key) => key.equals(signer)))
    return false;
  const message = Buffer.concat([
    Buffer.from(MAGIC),
    wireStrings(namespace, reserved, hash, digest(hash, payload)),
  ]);
  return verifyWith(signer, reader.bytes(), message);
}
