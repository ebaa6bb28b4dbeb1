/** An address without what may be a credential in it, a query included. The user name of an SSH address is none. */
export function withoutCredentials(address: string): string {
  return address
    .replace(/^((?:git\+)?ssh:\/\/[^:/@]*):[^/]*@/i, '$1@')
    .replace(/^((?:https?|oci):\/\/)[^/]*@/i, '$1')
    .replace(/^((?:https?|oci):\/\/)[^/@:]*:(?!\d*\/)[^@]*@/i, '$1')
    .replace(/^(https?:\/\/[^?]*)\?.*/is, '$1');
}

/** A last line of defence, for text that a server or a tool has written. */
export function redact(text: string, secrets: readonly string[]): string {
  return secrets
    .filter((secret) => secret.length >= 4)
    .flatMap((secret) => [secret, encodeURIComponent(secret)])
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    .replace(/(https?:\/\/)[^\s/@]+@/gi, '$1');
}
