import { checkString } from '../../sw/primitives/checks.js';

/** The method in upper case. Fetch would send `patch` as it is, which servers refuse. */
export function checkMethod(given: unknown): string {
  const method = checkString('The method', given);
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(method))
    throw new TypeError('The method must be one word, such as PROPPATCH, and comes before the URL');
  if (/^(connect|trace|track)$/i.test(method)) throw new TypeError(`Fetch forbids the method ${method}`);
  return method.toUpperCase();
}
