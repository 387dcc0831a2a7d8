/** A stored credential, opened. It has a login, a certificate with its key, or both. */
export interface Credential {
  name: string;
  user?: string;
  password?: string;
  /** PEM, as is the key. */
  certificate?: string;
  key?: string;
}
