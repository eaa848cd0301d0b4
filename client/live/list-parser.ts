import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ParseError } from '../reply/errors.js';
import { validate } from '../reply/parsers.js';
import type { Parser } from '../reply/reply.js';
import { isRecord, valueAt, type Fields } from './rows.js';

/** A collection's rows: as the server sent them, and with the writes so far. */
export interface RowList {
  served: Fields[];
  rows: Fields[];
}

interface Shape {
  id: string;
  listPath?: string | undefined;
  schema?: StandardSchemaV1 | undefined;
}

export function listParser({ id, listPath, schema }: Shape): Parser<RowList> {
  return async (reply) => {
    const refuse = (problem: string): never => {
      throw new ParseError(problem, reply, reply.text());
    };
    const list = reply.status === 204 ? [] : valueAt(reply.json(), listPath);
    if (!Array.isArray(list)) return refuse('The reply is not a list. Check the option `listPath`');
    const checked: unknown[] = schema
      ? await Promise.all(list.map((row) => validate(schema, row, reply, () => reply.text())))
      : list;
    const rows = checked.map((row) =>
      isRecord(row) && row[id] != null
        ? row
        : refuse(`A row has no ${JSON.stringify(id)}. Check the option \`id\``),
    );
    return { served: rows, rows };
  };
}
