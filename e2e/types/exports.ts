import { createScope, HttpStatusError, ParseError, type Parser } from 'wayhouse';

export const refusing: Parser<never> = (reply) => {
  throw new ParseError('The reply is not CSV', reply);
};

// @ts-expect-error -- only Wayhouse makes one
export const forged = new HttpStatusError('A message');

export function scoped(): void {
  using scope = createScope();
  scope.signal.throwIfAborted();
}
