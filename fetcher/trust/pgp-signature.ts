import * as pgp from 'openpgp';

const BEGIN = /-----BEGIN PGP PUBLIC KEY BLOCK-----/g;
const BLOCK = /-----BEGIN PGP PUBLIC KEY BLOCK-----(?:(?!-----).)*-----END PGP PUBLIC KEY BLOCK-----/gs;

export interface PgpKeys {
  readonly keys: readonly pgp.PublicKey[];
  /** How many armored blocks could not be read. */
  readonly damaged: number;
}

/** Copies of one key are merged, so that an old one hides neither a later expiry nor a revocation. */
export async function pgpPublicKeys(text: string): Promise<PgpKeys> {
  const keys = new Map<string, pgp.PublicKey>();
  let damaged = text.match(BEGIN)?.length ?? 0;
  for (const armoredKeys of text.match(BLOCK) ?? []) {
    const read = await pgp
      .readKeys({ armoredKeys, config: { ignoreMalformedPackets: true } })
      .catch(() => []);
    if (read.length > 0) damaged--;
    for (const key of read.map((each) => each.toPublic())) {
      const earlier = keys.get(key.getFingerprint());
      keys.set(key.getFingerprint(), earlier ? await earlier.update(key) : key);
    }
  }
  return { keys: [...keys.values()], damaged };
}

/** Whether one of `keys` signed `payload`. Throws if the signature is malformed. */
export async function isPgpSignedBy(
  keys: readonly pgp.PublicKey[],
  armoredSignature: string,
  payload: Uint8Array,
): Promise<boolean> {
  const { packets } = await pgp.readSignature({ armoredSignature });
  const [data = {}] = (await pgp.createMessage({ binary: new Uint8Array(payload) })).packets;
  for (const signature of packets) {
    for (const key of keys) if (await isBy(key, signature, data).catch(() => false)) return true;
  }
  return false;
}

/**
 * A key must have been valid when it signed. But GnuPG extends a key by replacing its self-signatures, and then none
 * is left from that time. So it is enough that the key was valid when they were last renewed, if that was later.
 */
async function isBy(key: pgp.PublicKey, signature: pgp.SignaturePacket, data: object): Promise<boolean> {
  const { issuerKeyID, signatureType, created } = signature;
  const [signer] = key.getKeys(issuerKeyID);
  const isOfDocument =
    signatureType === pgp.enums.signature.binary || signatureType === pgp.enums.signature.text;
  if (!signer || !isOfDocument || !created || created < signer.getCreationTime()) return false;
  await signature.verify(signer.keyPacket, signatureType, data, new Date(), true);

  const selfSignatures = [
    ...key.users.flatMap((user) => user.selfCertifications),
    ...(signer instanceof pgp.Subkey ? signer.bindingSignatures : []),
  ];
  const renewed = selfSignatures.reduce(
    (latest, each) => (each.created && each.created > latest ? each.created : latest),
    created,
  );
  await key.getSigningKey(issuerKeyID, created).catch(() => key.getSigningKey(issuerKeyID, renewed));
  return true;
}
