import { isSshSignedBy, sshPublicKeys } from './ssh-signature.js';

const SIGNATURE_HEADER = /^gpgsig (.*\n(?: .*\n)*)/m;
const NOT_TRUSTED =
  "It has no valid signature by a trusted key. Sign it with one, or add the signer's public key to them.";

/** A commit is signed as it would be without its signature. */
function splitCommit(commitObject: Uint8Array): { signature: string; payload: Buffer } | undefined {
  const text = Buffer.from(commitObject).toString('latin1');
  const headers = text.slice(0, text.indexOf('\n\n') + 1);
  const match = SIGNATURE_HEADER.exec(headers);
  if (!match?.[1]) return undefined;
  const payload = text.slice(0, match.index) + text.slice(match.index + match[0].length);
  return { signature: match[1].replace(/^ /gm, ''), payload: Buffer.from(payload, 'latin1') };
}

/** Why a commit is not to be trusted, if it is not. `trustedKeys` holds SSH and PGP public keys in any mix. */
export async function signatureFault(
  commitObject: Uint8Array,
  trustedKeys: string,
): Promise<string | undefined> {
  const sshKeys = sshPublicKeys(trustedKeys);
  if (sshKeys.length === 0 && !trustedKeys.includes('BEGIN PGP PUBLIC KEY BLOCK')) {
    return 'The trusted keys hold no public key. List SSH public keys or armored PGP public keys there.';
  }
  const { signature, payload } = splitCommit(commitObject) ?? {};
  if (!signature || !payload) return 'It is not signed. Push a commit that is signed with a trusted key.';
  return signature.includes('BEGIN SSH SIGNATURE')
    ? sshFault(sshKeys, signature, payload)
    : pgpFault(trustedKeys, signature, payload);
}

function sshFault(keys: readonly Buffer[], signature: string, payload: Buffer): string | undefined {
  try {
    return isSshSignedBy(keys, signature, payload) ? undefined : NOT_TRUSTED;
  } catch {
    return NOT_TRUSTED;
  }
}

async function pgpFault(
  trustedKeys: string,
  signature: string,
  payload: Buffer,
): Promise<string | undefined> {
  const { isPgpSignedBy, pgpPublicKeys } = await import('./pgp-signature.js');
  const { keys, damaged } = await pgpPublicKeys(trustedKeys);
  if (await isPgpSignedBy(keys, signature, payload).catch(() => false)) return undefined;
  return damaged > 0
    ? `${NOT_TRUSTED} ${damaged} of their PGP key blocks cannot be read: export those again.`
    : NOT_TRUSTED;
}
