import { checkFunction } from '../../sw/primitives/checks.js';
import type { Client } from '../index.js';
import { describeRequest } from '../request/spec.js';
import type { CollectionOptions } from './collection-options.js';
import { identityOf } from './identify.js';
import { listParser, type RowList } from './list-parser.js';
import { live } from './live.js';
import type { Resource } from './resource.js';
import {
  applyEdit,
  indexOfRow,
  isRecord,
  queryTest,
  valueAt,
  type Fields,
  type Id,
  type RowEdit,
  type RowTest,
} from './rows.js';
import { reuse, type Live, type LiveSnapshot, type LiveWrite } from './snapshot.js';

/** What a write of a collection has as its `data`. */
export interface RowChange<T> {
  type: RowEdit['type'];
  id: Id;
  /** What is sent. A delete has none. */
  fields?: Partial<T>;
}

export interface CollectionSnapshot<T> extends LiveSnapshot<T[], RowChange<T>> {
  /** A key for rendering the row. It stays the same when the server's id replaces a temporary one. */
  keyOf: (row: T) => string;
  /** `failed` if a write to the row was refused, `pending` if one is on its way, and otherwise `saved`. */
  stateOf: (row: T) => 'saved' | 'pending' | 'failed';
}

export interface CollectionView<T> extends Live<CollectionSnapshot<T>> {
  /** The row as it stands, also if this view's filter hides it. A temporary id finds it after delivery too. */
  find: (id: Id) => Fields | undefined;
}

/** The reading half of a collection. Rows are the app's `T` outside of it, and plain fields within. */
export function collectionView<T>(
  http: Client,
  url: string,
  resource: Resource,
  options: CollectionOptions<T>,
): CollectionView<T> {
  const { id: idName = 'id', listPath, rowPath, schema, query = {}, interval } = options;
  const { filter, order, empty } = options as CollectionOptions<Fields>;
  const request = http.get(url, { cache: { tags: [resource.tag] } }).query(query);
  const { url: target = '' } = describeRequest(request.spec);
  const parameters = new URLSearchParams(target.split('?')[1]);
  const isOurs = ({ data }: LiveWrite): boolean => data?.collection === resource.name;
  const testOf = lastResult(
    (served: Fields[]): RowTest => filter ?? queryTest(parameters, served, resource.resolve),
  );

  /** The row in the reply to a write, if it is the one that was written. */
  function savedRow({ reply, data }: LiveWrite<RowEdit>): Fields | undefined {
    const given = valueAt(reply, rowPath);
    if (!isRecord(given) || String(given[idName]) !== String(data.id)) return undefined;
    if (!schema) return given;
    const checked = schema['~standard'].validate(given);
    // A schema that takes time, or refuses the row, leaves the server's fields to the next fetch.
    return 'value' in checked && !checked.issues && isRecord(checked.value) ? checked.value : undefined;
  }

  const call = request.to(listParser({ id: idName, listPath, schema }));
  // Views with the same shape share one read, though each has a parser of its own.
  call.parsedBy = JSON.stringify([idName, listPath, identityOf(schema)]);
  const read = live<RowList, RowEdit>(
    call,
    {
      apply: (list, write) =>
        isOurs(write)
          ? {
              ...list,
              rows: applyEdit(list.rows, write.data, savedRow(write), idName, testOf(list.served)),
            }
          : list,
      empty: empty && { served: empty, rows: empty },
      interval,
    },
    { served: [], rows: [] },
  );

  const visibleRows = lastResult((list: RowList | undefined): Fields[] | undefined => {
    const rows = list?.rows.filter(testOf(list.served));
    return order ? rows?.sort(order) : rows;
  });

  let lists: Pick<LiveSnapshot<unknown>, 'pending' | 'failed' | 'delivered'> = read.serverSnapshot;
  const toSnapshot = lastResult((snapshot: LiveSnapshot<RowList>): CollectionSnapshot<T> => {
    const own = (state: keyof typeof lists): LiveWrite[] =>
      reuse(lists[state], snapshot[state].filter(isOurs));
    const { pending, failed, delivered } = (lists = {
      pending: own('pending'),
      failed: own('failed'),
      delivered: own('delivered'),
    });
    for (const { creates } of delivered)
      if (creates?.id !== undefined) resource.keys.set(String(creates.id), creates.tempId);
    const idOf = (row: T): string => String(Object(row)[idName]);
    let states: Map<string, LiveWrite['state']> | undefined;
    const findStates = (): typeof states & object =>
      new Map([...pending, ...failed].map(({ data, state }) => [String(data.id), state]));
    return {
      ...snapshot,
      ...lists,
      value: visibleRows(snapshot.value) as T[] | undefined,
      keyOf: (row) => resource.keys.get(idOf(row)) ?? idOf(row),
      // No write in those two lists has been delivered.
      stateOf: (row) =>
        ((states ??= findStates()).get(idOf(row)) as 'pending' | 'failed' | undefined) ?? 'saved',
    };
  });

  function find(id: Id): Fields | undefined {
    const rows = read.getSnapshot().value?.rows ?? [];
    const [realId = id] = [...resource.keys].find(([, tempId]) => tempId === id) ?? [];
    return rows[indexOfRow(rows, idName, realId)];
  }

  return {
    serverSnapshot: toSnapshot(read.serverSnapshot),
    getSnapshot: () => toSnapshot(read.getSnapshot()),
    refresh: async () => toSnapshot(await read.refresh()),
    find,
    subscribe(listener) {
      const lookUp = (id: Id): Fields | undefined => find(id);
      checkFunction('listener', listener);
      const stop = read.subscribe((next) => listener(toSnapshot(next)));
      resource.views.add(lookUp);
      return () => {
        resource.views.delete(lookUp);
        stop();
      };
    },
  };
}

/** Remembers the result for the latest argument. */
function lastResult<Input, Result>(compute: (input: Input) => Result): (input: Input) => Result {
  let last: [Input, Result] | undefined;
  return (input) => (last && last[0] === input ? last : (last = [input, compute(input)]))[1];
}
