import { ProgramError, runProgram } from '../program/run.js';
import type { Endpoint } from '../program/tunnel.js';

/**
 * Through a tunnel, ssh looks a host up by an alias, and a certificate must name that alias: so it cannot have
 * the port in it. This gives known_hosts in which the bare name stands for the host at that port.
 */
export async function knownHostsByName(
  file: string,
  text: string,
  { host, port }: Endpoint,
): Promise<string> {
  const args = ['-F', `[${host}]:${port}`.toLowerCase(), '-f', file];
  const env = { PATH: process.env.PATH };
  const found = port === 22 ? '' : await runProgram('ssh-keygen', { args, env }).catch(unlessNoneFound);
  const withPort = found.toString().match(/^[^#\n].*/gm) ?? [];
  const isRevoked = (line: string): boolean => /^\s*@revoked\s/.test(line);
  const forAnyName = (line: string): string => line.replace(/^\s*(@\S+\s+)?\S+/, '$1*');
  const lines = text.split('\n');
  // As in OpenSSH, the entries without a port serve if none has the port.
  const entries = withPort.every(isRevoked) ? lines : withPort.map(forAnyName);
  return [...entries, ...lines.filter(isRevoked).map(forAnyName), ''].join('\n');
}

function unlessNoneFound(error: unknown): string {
  if (error instanceof ProgramError && !error.said) return '';
  throw error;
}
