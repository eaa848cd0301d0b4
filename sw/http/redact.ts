/** Stored URLs and cache keys depend on it, so a change needs a migration. */
const SECRET_NAME =
  /auth(?!or(?!i[sz]))|token|secret|passw|pwd|credential|cookie|session|signature|csrf|xsrf|jwt|(api|access|private).?key|^(key|sig|sign|code|pass|sid)$/i;

export const REDACTED = 'REDACTED';

/** Whether a header, parameter or field of this name is likely to hold a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

type Replace = (value: string) => string;

/** Replaces the values of secret names in a query or a form. */
export function redactPairs(
  pairs: string,
  isSecret = isSecretName,
  replace: Replace = () => REDACTED,
): string {
  return pairs
    .split('&')
    .map((pair) => {
      const valueAt = pair.indexOf('=') + 1;
      const isRedacted = valueAt > 0 && isSecret(pair.slice(0, valueAt - 1));
      return isRedacted ? pair.slice(0, valueAt) + replace(pair.slice(valueAt)) : pair;
    })
    .join('&');
}

/** Covers the fragment too, where a `Location` may hand out a token. */
export function redactUrl(url: string, isSecret = isSecretName, replace?: Replace): string {
  return url.replace(/[?#][^#]*/g, (part) => part.charAt(0) + redactPairs(part.slice(1), isSecret, replace));
}
