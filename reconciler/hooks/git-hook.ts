import type { IncomingMessage, RequestListener } from 'node:http';
import { stringAt, type Json } from '../../pkg/json/json.js';
import { isAuthentic } from './authenticate.js';
import { readPush, type Push } from './push.js';
import { RateLimit, type Rate } from './rate-limit.js';

export const GIT_HOOK_PATH = '/hooks/git';

/** The Secret in the controller's namespace that turns the hook on, and its key. */
export const GIT_HOOK_SECRET = { name: 'syncline-git-hook', key: 'secret' } as const;

export interface GitHookOptions {
  /** The shared secret as it is now. Without one, the hook is off. */
  readonly secret: () => string | undefined;
  /** Wakes the syncs for which `isPushFor` holds, and says how many they are. */
  readonly wake: (push: Push) => number | Promise<number>;
  readonly maxBodyBytes?: number;
  readonly rate?: Rate;
}

type Answer = readonly [status: number, text: string];

const DEFAULT_RATE: Rate = { burst: 100, perSecond: 10 };
/** For all the bodies that are being read at once, in multiples of the limit for one. */
const BODIES_AT_ONCE = 8;
const PUSH_EVENTS = /^(push|(Tag )?Push Hook|System Hook|repo:push|repo:refs_changed|git\.push)$/;

/** Azure DevOps names the kind of event in the body, and the others in a header. */
function isPushEvent({ headers }: IncomingMessage, event: Json): boolean {
  const header = ['x-github-event', 'x-gitea-event', 'x-gitlab-event', 'x-event-key']
    .map((name) => headers[name])
    .find(Boolean);
  const kind = header ?? (stringAt(event, 'repo') ? undefined : stringAt(event, 'eventType'));
  return kind === undefined || PUSH_EVENTS.test(kind.toString());
}

/** GitHub can also send its JSON as the field of a form. */
function parseEvent(body: Buffer): Json {
  const text = body.toString();
  try {
    return JSON.parse(
      text.startsWith('payload=') ? (new URLSearchParams(text).get('payload') ?? '') : text,
    ) as Json;
  } catch {
    return null;
  }
}

/** Handles `POST /hooks/git`. */
export function gitHookHandler(options: GitHookOptions): RequestListener {
  const { maxBodyBytes = 5 * 2 ** 20, rate = DEFAULT_RATE } = options;
  const limit = new RateLimit(rate);
  const tooLarge: Answer = [413, `The body is over ${maxBodyBytes} bytes.`];
  const tooMany: Answer = [429, 'Too many requests. The next poll will find the push.'];
  let bytesHeld = 0;

  const readBody = async (request: IncomingMessage): Promise<Buffer | Answer> => {
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        chunks.push(chunk);
        size += chunk.length;
        bytesHeld += chunk.length;
        if (size > maxBodyBytes) return tooLarge;
        if (bytesHeld > BODIES_AT_ONCE * maxBodyBytes) return tooMany;
      }
      return Buffer.concat(chunks);
    } finally {
      bytesHeld -= size;
    }
  };

  const answer = async (request: IncomingMessage): Promise<Answer> => {
    const secret = options.secret()?.trim();
    if (!secret)
      return [404, `Sync on push is off. To turn it on, create the Secret ${GIT_HOOK_SECRET.name}.`];
    if (request.method !== 'POST') return [405, 'Send a POST.'];
    if (!limit.admits(request.socket.remoteAddress ?? '')) return tooMany;
    if (Number(request.headers['content-length']) > maxBodyBytes) return tooLarge;
    const body = await readBody(request);
    if (!Buffer.isBuffer(body)) return body;
    if (!isAuthentic(request.headers, body, secret))
      return [401, 'The signature or token does not match the secret.'];
    const event = parseEvent(body);
    if (!isPushEvent(request, event)) return [200, 'This is not a push, so there is nothing to do.'];
    const push = readPush(event);
    if (push.repos.length === 0)
      return [400, 'The body names no repository. Send JSON such as {"repo": "URL"}.'];
    return [202, `Woke ${await options.wake(push)} sync(s).`];
  };

  return (request, response) => {
    void answer(request)
      .catch((): Answer => [500, 'The event could not be handled. The next poll will find the push.'])
      .then(([status, text]) => {
        // Closing spares us the rest of a body that we did not want.
        const connection = request.complete ? {} : { connection: 'close' };
        response.writeHead(status, { 'content-type': 'text/plain', ...connection }).end(`${text}\n`);
      });
  };
}
