import { isSshSignedBy, sshPublicKeys } from './ssh-signature.js';

const SIGNATURE_HEADER = /^gpgsig (.*\n(?: .*\n)*)/m;
const PGP_KEYS = /-----BEGIN PGP PUBLIC KEY BLOCK-----(?:(?!-----).)*-----END PGP PUBLIC KEY BLOCK-----/gs;

/** A commit is signed as it would be without its signature. */
function splitCommit(commitObject: Uint8Array): { signature: string; payload: Buffer } | undefined {
  const text = Buffer.from(commitObject).toString('latin1');
  const headers = text.slice(0, text.indexOf('\n\n') + 1);
  const match = SIGNATURE_HEADER.exec(headers);
  if (!match?.[1]) return undefined;
  const payload = text.slice(0, match.index) + text.slice(match.index + match[0].length);
  return { signature: match[1].replace(/^ /gm, ''), payload: Buffer.from(payload, 'latin1') };
}

async function isPgpSignedBy(
  blocks: readonly string[],
  armoredSignature: string,
  payload: Buffer,
): Promise<boolean> {
  const pgp = await import('openpgp');
  const keys = await Promise.all(blocks.map((armoredKeys) => pgp.readKeys({ armoredKeys })));
  // With expectSigned, it throws unless the signature is good.
  await pgp.verify({
    message: await pgp.createMessage({ binary: new Uint8Array(payload) }),
    signature: await pgp.readSignature({ armoredSignature }),
    verificationKeys: keys.flat().map((key) => key.toPublic()),
    expectSigned: true,
  });
  return true;
}

/** Why a commit is not to be trusted, if it is not. `trustedKeys` holds SSH and PGP public keys in any mix. */
export async function signatureFault(
  commitObject: Uint8Array,
  trustedKeys: string,
): Promise<string | undefined> {
  const [sshKeys, pgpKeys] = [sshPublicKeys(trustedKeys), trustedKeys.match(PGP_KEYS) ?? []];
  if (sshKeys.length + pgpKeys.length === 0) {
    return 'The trusted keys hold no public key. List SSH public keys or armored PGP public keys there.';
  }
  const { signature, payload } = splitCommit(commitObject) ?? {};
  if (!signature || !payload) return 'It is not signed. Push a commit that is signed with a trusted key.';
  const isSigned = async (): Promise<boolean> =>
    signature.includes('BEGIN SSH SIGNATURE')
      ? isSshSignedBy(sshKeys, signature, payload)
      : isPgpSignedBy(pgpKeys, signature, payload);
  if (await isSigned().catch(() => false)) return undefined;
  return "It has no valid signature by a trusted key. Sign it with one, or add the signer's public key to them.";
}
