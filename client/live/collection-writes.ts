import type { Client, EnqueueOptions, RequestBuilder } from '../index.js';
import type { CollectionOptions } from './collection-options.js';
import type { CollectionView } from './collection-view.js';
import type { Resource } from './resource.js';
import { isRecord, type Fields, type Id, type RowEdit } from './rows.js';

/** A temporary id is a string, whatever the server's ids are. */
type IdOf<T> = T extends { id: string } ? string : Id;

/** Each write shows at once, and its promise resolves when it is safely stored. */
export interface CollectionWrites<T> {
  /** Adds a row, and gives its id: a temporary one, unless the client picks it. */
  create: (fields: Partial<T>) => Promise<IdOf<T>>;
  /** Changes a row's fields. With `request`, that is sent in place of the `PATCH` or `PUT`. */
  update: (id: Id, fields: Partial<T>, request?: RequestBuilder) => Promise<void>;
  delete: (id: Id) => Promise<void>;
  /** Changes the fields of a create or an update that is listed in `failed`, and sends it again in its place. */
  mend: (writeId: string, fields: Partial<T>) => Promise<void>;
}

export function collectionWrites<T>(
  http: Client,
  path: string,
  { tag, name, views }: Resource,
  view: CollectionView<T>,
  { id: idName = 'id', newId, updateMethod = 'PATCH', rowPath, affects = [] }: CollectionOptions<T>,
): CollectionWrites<T> {
  const rowUrl = path.endsWith('/') ? `${path}{id}/` : `${path}/{id}`;
  const queueOf = (id: Id): string => `${tag}/${id}`;

  function requestFor({ type, id, fields }: RowEdit): RequestBuilder {
    const method = { create: 'POST', update: updateMethod, delete: 'DELETE' }[type];
    const request = http.request(method, type === 'create' ? path : rowUrl).path({ id });
    return fields ? request.json(fields) : request;
  }

  /** Each row has a queue of its own, so that a refused write holds up no other row. */
  async function enqueue(
    edit: Omit<RowEdit, 'collection'>,
    options?: EnqueueOptions,
    own?: RequestBuilder,
  ): Promise<void> {
    const data = { collection: name, ...edit };
    await (own ?? requestFor(data))
      .affects(tag, affects)
      .enqueue({ queue: queueOf(edit.id), holdsQueue: true, data, ...options });
  }

  function findRow(id: Id): Fields | undefined {
    return [view.find, ...views].reduce<Fields | undefined>((row, find) => row ?? find(id), undefined);
  }

  return {
    async create(given) {
      const fields = checkRow(given);
      const picked = fields[idName] ?? newId?.();
      // Creates share one queue, which keeps their order. A refused one steps aside.
      const inOrder = { queue: tag, holdsQueue: false };
      if (picked === undefined) {
        const id = http.outbox.tempId();
        const creates = { id, path: rowPath ? `${rowPath}.${idName}` : idName };
        return enqueue({ type: 'create', id, fields }, { ...inOrder, creates }).then(() => id as IdOf<T>);
      }
      // It is the row's own id, so it has the row's type.
      const id = checkId(picked) as IdOf<T>;
      // A row that is deleted and made again must not overtake its delete.
      const isReused = view.getSnapshot().pending.some(({ data }) => data.id === id);
      const options = { ...(!isReused && inOrder), creates: String(id) };
      return enqueue({ type: 'create', id, fields: { ...fields, [idName]: id } }, options).then(() => id);
    },

    async update(id, given, own) {
      const changes = checkRow(given);
      let before = findRow(checkId(id));
      if (own || updateMethod === 'PATCH')
        return enqueue({ type: 'update', id, fields: changes, before, isOwn: own && true }, {}, own);
      before ??= await view.refresh().then(() => findRow(id));
      if (!before) throw new RangeError(`PUT sends the whole row, and the list has none with the id ${id}`);
      return enqueue(
        { type: 'update', id, fields: { ...before, ...changes }, before },
        { replaces: queueOf(id) },
      );
    },

    delete: async (id) => enqueue({ type: 'delete', id: checkId(id) }),

    async mend(writeId, given) {
      const changes = checkRow(given);
      // The check below shows that it is one of ours.
      const edit = (await http.outbox.list()).find(({ id }) => id === writeId)?.data as RowEdit | undefined;
      if (edit?.collection !== name || !edit.fields || edit.isOwn)
        throw new DOMException('The outbox has no such create or update', 'NotFoundError');
      const data = { ...edit, fields: { ...edit.fields, ...changes } };
      await http.outbox.replace(writeId, requestFor(data), { data });
    },
  };
}

function checkRow(fields: unknown): Fields {
  if (isRecord(fields)) return fields;
  throw new TypeError("A row's fields must be an object");
}

function checkId(id: unknown): Id {
  // Only a number is finite.
  if (typeof id === 'string' || Number.isFinite(id)) return id as Id;
  throw new TypeError("A row's id must be a string or a number");
}
