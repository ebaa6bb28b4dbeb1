import { ProgramError } from '../program/run.js';

const CONFIRM = "Confirm it with the host's owner, then add it with ssh-keyscan.";

function explain(said: string, peer: string): string | undefined {
  const fingerprint = /SHA256:[\w+/]+/.exec(said)?.[0];
  const key = `The host key of ${peer}${fingerprint ? ` (${fingerprint})` : ''}`;
  if (/REVOKED HOST KEY|was revoked/.test(said))
    return `${key} is revoked in known_hosts. Ask the host's owner.`;
  if (said.includes('has changed and you have'))
    return `${key} differs from the one in known_hosts. ${CONFIRM}`;
  if (said.includes('Host key verification failed')) {
    const certificate = /Certificate invalid: [a-z ]*[a-z]/.exec(said)?.[0];
    return `${key} is not in known_hosts${certificate ? ` (${certificate})` : ''}. ${CONFIRM}`;
  }
  const user = /(\S+)@\S+: Permission denied \(/.exec(said)?.[1];
  if (user && !said.includes('Load key'))
    return `${peer} accepts none of the SSH keys for the user ${user}. Register the public key there.`;
  if (said.includes('No user exists for uid'))
    return 'ssh does not run for a user ID that /etc/passwd lacks. Add it there, or install libnss-unknown.';
  if (/cannot run ssh|ssh: (command )?not found/.test(said))
    return 'SSH needs the program ssh. Put it on PATH.';
  return undefined;
}

/** A failure of ssh, with its remedy. Any other error is returned as it is. */
export function sshFault(error: unknown, peer: string): unknown {
  const message = error instanceof ProgramError ? explain(error.said, peer) : undefined;
  return message ? new Error(message, { cause: error }) : error;
}
