/** Short-lived credentials, from a plugin or an identity provider. */
export interface Issued {
  readonly token?: string;
  /** In PEM, as is the key. */
  readonly cert?: string;
  readonly key?: string;
  /** In milliseconds since the epoch. */
  readonly expiresAt: number;
}
