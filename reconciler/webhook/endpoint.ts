import { CONTROLLER_NAME } from '../../pkg/api/installation.js';
import { SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { Address } from '../../pkg/http/server.js';
import type { JsonObject } from '../../pkg/json/json.js';

const PATH = '/admission-webhook';
/** The Service's own port, in manifests/controller.yaml. */
const SERVICE_PORT = 10250;
const HTTPS_PORT = 443;

/** Where the webhook listens, and how the API server gets there. */
export interface Endpoint {
  readonly address: Address;
  readonly path: string;
  /** The name or IP address that the certificate must be for. */
  readonly host: string;
  readonly clientConfig: JsonObject;
}

/** Undefined unless the API server would accept it as a webhook's URL. */
export function parseWebhookUrl(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const hasExtras = url && [url.username, url.password, url.search, url.hash].some(Boolean);
  return url?.protocol === 'https:' && url.port !== '0' && !hasExtras ? url : undefined;
}

/** With no URL, the way leads through the controller's Service. */
export function endpointOf(url: URL | undefined, address: Address | undefined): Endpoint | undefined {
  if (url) {
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const path = url.pathname === '/' ? PATH : url.pathname;
    address ??= { host, port: Number(url.port || HTTPS_PORT) };
    return { address, path, host, clientConfig: { url: url.origin + path } };
  }
  const service = { namespace: SYSTEM_NAMESPACE, name: CONTROLLER_NAME, port: SERVICE_PORT, path: PATH };
  const host = `${CONTROLLER_NAME}.${SYSTEM_NAMESPACE}.svc`;
  return address && { address, path: PATH, host, clientConfig: { service } };
}
