import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkFields, checkFunction, checkString } from '../../sw/primitives/checks.js';
import { RequestError } from '../../sw/protocol/errors.js';
import { ParseError } from './errors.js';
import { checkSchema, validate } from './parsers.js';
import type { Parser, Reply } from './reply.js';

/** The reply's envelope reports a failure. `message` is the server's own. */
export class EnvelopeError extends RequestError {
  override readonly name = 'EnvelopeError';
  readonly code: unknown;
  readonly data: unknown;

  /** Only Wayhouse makes one. */
  constructor(reply: never, code: never, message: never, data: never);
  /** @internal */
  constructor(reply: Reply, code: unknown, message: unknown, data: unknown);
  constructor({ method, url }: Reply, code: unknown, message: unknown, data: unknown) {
    super(`The server's code is ${JSON.stringify(String(code))}`, { method, url });
    if (typeof message === 'string' && message) this.message = message;
    this.code = code;
    this.data = data;
  }
}

export interface EnvelopeOptions<T = unknown> {
  /** The names of the fields. Defaults: `code`, `msg` and `data`. */
  code?: string;
  message?: string;
  data?: string;
  /** Default: the code is `0` or `"0"`. */
  isSuccess?: (code: unknown) => boolean;
  /** Checks the data, and gives its type. */
  schema?: StandardSchemaV1<unknown, T>;
}

/**
 * A parser that unwraps `{ code, msg, data }`.
 *
 * @example
 * const user = await http.get('/me').to(envelope<User>({ isSuccess: (code) => code === 200 }));
 */
export function envelope<T = unknown>(options: EnvelopeOptions<T> = {}): Parser<T> {
  const { schema } = options;
  checkSchema(schema);
  const checks = {
    code: checkString,
    message: checkString,
    data: checkString,
    isSuccess: checkFunction,
    schema: () => schema,
  };
  const {
    code = 'code',
    message = 'msg',
    data = 'data',
    isSuccess = (value: unknown) => value === 0 || value === '0',
  } = checkFields<EnvelopeOptions<T>>('', options, checks);
  return (reply) => {
    const fields: Record<string, unknown> = Object(reply.json());
    if (!Object.hasOwn(fields, code))
      throw new ParseError(`The reply is no envelope, as it lacks "${code}"`, reply, reply.text());
    if (!isSuccess(fields[code])) throw new EnvelopeError(reply, fields[code], fields[message], fields[data]);
    // Without a schema, T is the caller's word.
    return validate(schema, fields[data], reply, () => reply.text()) as Promise<T>;
  };
}
