// What a collection's writes do to its rows, as pure functions.

export type Id = string | number;
export type Fields = Record<string, unknown>;

/** The `data` of a collection's write. It is stored in the outbox, so it only ever gains fields. */
export interface RowEdit {
  /** The last part of the collection's path. It tells our writes from others that affect our tag. */
  collection: string;
  type: 'create' | 'update' | 'delete';
  id: Id;
  fields?: Fields | undefined;
  /** The row before an update, for a filtered view that it now enters. */
  before?: Fields | undefined;
  /** The app made the request, so it cannot be built again from `fields`. */
  isOwn?: true | undefined;
}

export type RowTest = (row: Fields) => boolean;

export function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** What a dotted path such as `data.items` leads to. No path leads to the value itself. */
export function valueAt(value: unknown, path: string | undefined): unknown {
  return path ? path.split('.').reduce((inner, name) => Object(inner)[name], value) : value;
}

/** An id from a URL is text, so 7 and "7" are the same. */
export function indexOfRow(rows: Fields[], idName: string, id: Id): number {
  const text = String(id);
  const number = String(Number(id)) === text ? Number(id) : text;
  return rows.findIndex(({ [idName]: other }) => other === number || other === text);
}

/**
 * The rows after an edit. `saved` is the record in the server's reply. Running it again changes nothing, since the
 * rows may be from a reply that has the edit already.
 */
export function applyEdit(
  rows: Fields[],
  { type, id, fields, before }: RowEdit,
  saved: Fields | undefined,
  idName: string,
  belongs: RowTest,
): Fields[] {
  const at = indexOfRow(rows, idName, id);
  if (type === 'delete') return rows.filter((_row, index) => index !== at);
  const known = rows[at] ?? before;
  const row = { ...known, ...fields, [idName]: known?.[idName] ?? id, ...saved };
  if (at < 0) {
    // A row that belonged here and is missing has been deleted, or is on another page.
    const enters = type === 'create' || (before && !belongs(before));
    return enters ? rows.concat(row) : rows;
  }
  const changed = rows.slice();
  changed[at] = row;
  return changed;
}

/**
 * Takes a query's parameters for tests of equality, as far as the server's rows bear that out.
 * With `?done=true&title=mi&page=2` and the row `{ done: true, title: 'Milk' }`, only `done` is one.
 * `resolve` gives the real id for a temporary one, which the rows name once their record has been created.
 */
export function queryTest(
  query: URLSearchParams,
  served: Fields[],
  resolve: (text: string) => string,
): RowTest {
  const tests = [...new Set(query.keys())].map((name): RowTest => {
    const wanted = query.getAll(name);
    // The server will give a new row the fields that it lacks. A flag is likely to start as false.
    return (row) =>
      wanted.some((value) => (name in row ? resolve(value) === String(row[name]) : value !== 'true'));
  });
  const borneOut = tests.filter((test) => served.every(test));
  return (row) => borneOut.every((test) => test(row));
}
