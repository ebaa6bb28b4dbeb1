import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import path from 'node:path';
import { objectAt, stringAt, type Json, type JsonObject } from '../../pkg/json/json.js';
import { askHelper } from '../ask-helper.js';
import type { Login, Password } from '../login.js';

function parsed(text: string | undefined): Json | undefined {
  try {
    return JSON.parse(text ?? '') as Json;
  } catch {
    return undefined;
  }
}

/** In place of a user name, a helper says by this that its secret is an identity token. */
const IDENTITY_TOKEN = '<token>';

async function fromHelper(
  helper: string,
  server: string,
  signal?: AbortSignal,
): Promise<Password | undefined> {
  const answer = parsed(await askHelper(`docker-credential-${helper}`, ['get'], { input: server, signal }));
  const [username = '', password] = [stringAt(answer, 'Username'), stringAt(answer, 'Secret')];
  if (!password) return undefined;
  return { username, password, ...(username === IDENTITY_TOKEN && { identityToken: password }) };
}

function fromFile(auths: JsonObject, server: string): Password | undefined {
  // Older logins are filed under a URL.
  const hostOf = (key: string): string | undefined => key.replace(/^https?:\/\//, '').split('/')[0];
  const key = [server, ...Object.keys(auths)].find((name) => hostOf(name) === hostOf(server) && auths[name]);
  const field = (name: string): string => stringAt(auths, key ?? server, name) ?? '';
  const [, username = field('username'), password = field('password')] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(field('auth'), 'base64').toString()) ?? [];
  const found = {
    username,
    password,
    identityToken: field('identitytoken'),
    registryToken: field('registrytoken'),
  };
  return Object.values(found).some(Boolean) ? found : undefined;
}

async function lookUp(host: string, signal?: AbortSignal): Promise<Password | undefined> {
  const file = path.join(process.env.DOCKER_CONFIG || path.join(homedir(), '.docker'), 'config.json');
  const config = parsed(await readFile(file, 'utf8').catch(() => undefined));
  const server = /(^|\.)docker\.io$/.test(host) ? 'https://index.docker.io/v1/' : host;
  const helper = stringAt(config, 'credHelpers', server) ?? stringAt(config, 'credsStore');
  const helped = helper ? await fromHelper(helper, server, signal) : undefined;
  return helped ?? fromFile(objectAt(config, 'auths') ?? {}, server);
}

/** What `docker login` or `oras login` has stored for a registry. For the user's own commands only. */
export function dockerLogin(host: string): Login {
  return { passwordFor: (_, signal) => lookUp(host, signal) };
}
