import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** GitHub and Gitea, Gitea, Bitbucket, and anybody. */
const SIGNATURE_HEADERS = ['x-hub-signature-256', 'x-gitea-signature', 'x-hub-signature', 'x-signature'];

function isEqual(given: string | undefined, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return given !== undefined && timingSafeEqual(digest(given), digest(expected));
}

function basicPassword(authorization = ''): string | undefined {
  const login = Buffer.from(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64').toString();
  return /:(.*)/s.exec(login)?.[1];
}

/** Whether the sender knows the secret: it signed the body with it or, as GitLab and Azure DevOps do, sent it along. */
export function isAuthentic(headers: IncomingHttpHeaders, body: Buffer, secret: string): boolean {
  const header = (name: string): string | undefined => headers[name]?.toString();
  const signature = createHmac('sha256', secret).update(body).digest('hex');
  return (
    SIGNATURE_HEADERS.some((name) => isEqual(header(name)?.replace(/^sha256=/, ''), signature)) ||
    isEqual(header('x-gitlab-token'), secret) ||
    isEqual(basicPassword(header('authorization')), secret) ||
    isEqual(header('authorization'), `Bearer ${secret}`)
  );
}
