import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import path from 'node:path';
import { objectAt, stringAt, type Json } from '../../pkg/json/json.js';
import { askHelper } from '../ask-helper.js';
import type { Login, Password } from '../login.js';

function parsed(text: string | undefined): Json | undefined {
  try {
    return JSON.parse(text ?? '') as Json;
  } catch {
    return undefined;
  }
}

async function lookUp(host: string, signal?: AbortSignal): Promise<Password | undefined> {
  const file = path.join(process.env.DOCKER_CONFIG || path.join(homedir(), '.docker'), 'config.json');
  const config = parsed(await readFile(file, 'utf8').catch(() => undefined));
  const server = /(^|\.)docker\.io$/.test(host) ? 'https://index.docker.io/v1/' : host;
  const helper = stringAt(config, 'credHelpers', server) ?? stringAt(config, 'credsStore');
  if (helper) {
    const answer = parsed(await askHelper(`docker-credential-${helper}`, ['get'], { input: server, signal }));
    const password = stringAt(answer, 'Secret');
    if (password) return { username: stringAt(answer, 'Username') ?? '', password };
  }
  const entry = objectAt(config, 'auths', server) ?? objectAt(config, 'auths', `https://${server}`);
  const [, username, password] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(stringAt(entry, 'auth') ?? '', 'base64').toString()) ?? [];
  return username === undefined || password === undefined ? undefined : { username, password };
}

/** What `docker login` or `oras login` has stored for a registry. For the user's own commands only. */
export function dockerLogin(host: string): Login {
  return { passwordFor: (_, signal) => lookUp(host, signal) };
}
