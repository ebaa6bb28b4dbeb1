import { readFileSync } from 'node:fs';
import path from 'node:path';
import { LOOPBACK } from '../harness/ports.js';
import { run, scratchDirectory } from '../harness/process.js';
import { OPENSSL } from './sources.tools.js';

export interface Certificate {
  readonly key: string;
  readonly cert: string;
  readonly keyFile: string;
  readonly certFile: string;
}

/** A self-signed certificate for an address, which is its own authority. */
export async function makeCertificate(address = LOOPBACK): Promise<Certificate> {
  const directory = scratchDirectory('tls');
  const [keyFile, certFile] = [path.join(directory, 'key.pem'), path.join(directory, 'cert.pem')];
  await run(await OPENSSL.path(), [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=syncline-tests'.split(
      ' ',
    ),
    ...['-addext', `subjectAltName=IP:${address}`, '-keyout', keyFile, '-out', certFile],
  ]);
  return { key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8'), keyFile, certFile };
}
