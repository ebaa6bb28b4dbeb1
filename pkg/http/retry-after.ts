import type { IncomingHttpHeaders } from 'node:http';

/** A server's mistake must not stop a sync for days. */
const LONGEST_PAUSE_MS = 3_600_000;

/** The pause that `Retry-After` asks for. A date is read by the server's clock, which may differ from ours. */
export function retryAfterMs({
  'retry-after': when = '',
  date = '',
}: IncomingHttpHeaders): number | undefined {
  const now = Date.parse(date) || Date.now();
  const ms = /^\d+(\.\d+)?$/.test(when) ? Number(when) * 1000 : Date.parse(when) - now;
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), LONGEST_PAUSE_MS);
}
