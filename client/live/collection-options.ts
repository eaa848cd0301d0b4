import type { StandardSchemaV1 } from '@standard-schema/spec';
import {
  checkFields,
  checkFunction,
  checkOneOf,
  checkString,
  checkStrings,
  checkType,
} from '../../sw/primitives/checks.js';
import { checkSchema } from '../reply/parsers.js';
import type { FieldValue } from '../request/fields.js';

export interface CollectionOptions<T> {
  /** The field that identifies a row. Default: `id`. */
  id?: string;
  /** Makes the id of a new row, for an API in which the client picks it. Default: the server picks. */
  newId?: () => string | number;
  /** `PATCH` sends the changed fields, and `PUT` the whole row. Default: `PATCH`. */
  updateMethod?: 'PATCH' | 'PUT';
  /** Where the rows are in the list's reply, such as `data.items`. Default: the reply is the list. */
  listPath?: string;
  /** Where the row is in the reply to a write, such as `data`. Default: the reply is the row. */
  rowPath?: string;
  /** Checks each row that the server sends, and gives its type. */
  schema?: StandardSchemaV1<unknown, T>;
  /** The query of the list's request. Writes go without it. */
  query?: Record<string, FieldValue | readonly FieldValue[]>;
  /** Which rows belong in this view. Default: those whose fields equal the query's parameters of the same name. */
  filter?: (row: T) => boolean;
  /** Compares two rows, as for `Array.prototype.sort`. Default: the server's order, with new rows at the end. */
  order?: (a: T, b: T) => number;
  /** Stands in for the server's rows when none are stored and the fetch has failed. Default: there is then no value. */
  empty?: T[];
  /** More cache tags that its writes make stale, such as that of a total. */
  affects?: string[];
  /** Fetches again after this many milliseconds, while the page is visible. Default: never. */
  interval?: number;
}

export function checkCollectionOptions<T>(options: CollectionOptions<T>): CollectionOptions<T> {
  return checkFields<CollectionOptions<T>>('', options, {
    id: checkString,
    newId: checkFunction,
    updateMethod: (name, value) => checkOneOf(name, value, ['PATCH', 'PUT'] as const),
    listPath: checkString,
    rowPath: checkString,
    schema: () => (checkSchema(options.schema), options.schema),
    empty: (name) => checkType(name, options.empty, 'object'),
    // The request and `live` check these two.
    query: () => options.query,
    interval: () => options.interval,
    filter: checkFunction,
    order: checkFunction,
    affects: checkStrings,
  });
}
