import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { LOOPBACK } from '../harness/ports.js';
import { run, scratchDirectory } from '../harness/process.js';
import type { Certificate } from '../sources/certificate.js';
import { OPENSSL } from '../sources/sources.tools.js';
import { FAR_HOST } from './proxies.js';

export interface Chain {
  readonly root: Certificate;
  readonly intermediate: Certificate;
  readonly leaf: Certificate;
  /** Another server's, from the same intermediate and for the same names. */
  readonly sibling: Certificate;
  /** What the server presents: the leaf, then the intermediate. */
  readonly served: Certificate;
}

/** An authority, unless it has `extensions`. Without an issuer it signs itself. */
export async function issue(
  subject: string,
  issuer?: Certificate,
  extensions: readonly string[] = [],
): Promise<Certificate> {
  const directory = scratchDirectory('tls');
  const [keyFile, certFile] = [path.join(directory, 'key.pem'), path.join(directory, 'cert.pem')];
  const constraints = `basicConstraints=critical,CA:${extensions.length > 0 ? 'FALSE' : 'TRUE'}`;
  await run(await OPENSSL.path(), [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
    ...['-subj', subject, '-keyout', keyFile, '-out', certFile],
    ...(issuer ? ['-CA', issuer.certFile, '-CAkey', issuer.keyFile] : []),
    ...[constraints, ...extensions].flatMap((extension) => ['-addext', extension]),
  ]);
  return { key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8'), keyFile, certFile };
}

/** The leaf is for loopback's address, `FAR_HOST` and `cluster.test`, and not for `localhost`. */
export async function makeChain(): Promise<Chain> {
  const names = [`subjectAltName=IP:${LOOPBACK},DNS:${FAR_HOST},DNS:cluster.test`];
  const root = await issue('/CN=root');
  const intermediate = await issue('/CN=intermediate', root);
  const [leaf, sibling] = [
    await issue('/CN=leaf', intermediate, names),
    await issue('/CN=sibling', intermediate, names),
  ];
  const served = { ...leaf, cert: leaf.cert + intermediate.cert, certFile: `${leaf.certFile}.chain` };
  writeFileSync(served.certFile, served.cert);
  return { root, intermediate, leaf, sibling, served };
}
