import { openDB, type DBSchema, type IDBPDatabase, type OpenDBCallbacks } from 'idb';
import { after } from '../primitives/time.js';
import { watchdog } from '../primitives/watchdog.js';
import { StorageError } from '../protocol/errors.js';

/** How long opening or a read may take before storage counts as stuck. */
const PATIENCE = 5000;
/** The same for a write, which may be large. */
export const WRITE_PATIENCE = 60_000;
/** After a failed open, calls fail at once for this long. */
const REOPEN_PAUSE = 1000;

export interface DatabaseOptions<Schema extends DBSchema> {
  name: string;
  /** One step for each format version, in order. A released step never changes, and none is awaited. */
  migrations: NonNullable<OpenDBCallbacks<Schema>['upgrade']>[];
  /** Leaves an older format as it is until `upgrade` is called, since a migration shuts older engines out. */
  defersUpgrade?: boolean;
  /** Called when the browser closes or deletes the database, so that what was read from it may be gone. */
  onLost?: () => void;
}

/** An IndexedDB database that reopens itself, never hangs, and fails only with a `StorageError`. */
export class Database<Schema extends DBSchema> {
  readonly #options: DatabaseOptions<Schema>;
  #opening: Promise<IDBPDatabase<Schema>> | undefined;
  /** How many pieces of work have outlasted their patience and still not ended. */
  #stuck = 0;
  #isDeferred: boolean | undefined;

  constructor(options: DatabaseOptions<Schema>) {
    this.#options = options;
    this.#isDeferred = options.defersUpgrade;
  }

  /** Has all later work run on the newest format. */
  upgrade(): void {
    if (this.#isDeferred) this.#opening = undefined;
    this.#isDeferred = false;
  }

  /** **The work may run twice**, when the connection dies under it, so it must be one transaction. */
  run<T>(work: (db: IDBPDatabase<Schema>) => Promise<T>, patience = PATIENCE): Promise<T> {
    const stuckError = (): StorageError =>
      new StorageError(`IndexedDB does not answer (${this.#options.name})`);
    if (this.#stuck > 0) return Promise.reject(stuckError());
    return new Promise((resolve, reject) => {
      let isStuck = false;
      const cancel = watchdog(patience, () => {
        isStuck = true;
        this.#stuck++;
        reject(stuckError());
      });
      void this.#attempt(work)
        .then(resolve, (cause: unknown) => reject(toStorageError(cause)))
        .then(() => {
          cancel();
          if (isStuck) this.#stuck--;
        });
    });
  }

  async #attempt<T>(work: (db: IDBPDatabase<Schema>) => Promise<T>): Promise<T> {
    const opening = (this.#opening ??= this.#open());
    const db = await opening;
    try {
      return await work(db);
    } catch (error) {
      if (!hasName(error, 'InvalidStateError', 'UnknownError', 'AbortError')) throw error;
      db.close();
      if (this.#opening === opening) {
        this.#opening = undefined;
        this.#options.onLost?.();
      }
      return work(await (this.#opening ??= this.#open()));
    }
  }

  #open(): Promise<IDBPDatabase<Schema>> {
    const { name, migrations, defersUpgrade, onLost } = this.#options;
    const forget = (): void => {
      if (this.#opening === opening) this.#opening = undefined;
    };
    const opening: Promise<IDBPDatabase<Schema>> = new Promise((resolve, reject) => {
      let connection: IDBPDatabase<Schema> | undefined;
      const fail = (error: unknown): void => {
        reject(error);
        after(REOPEN_PAUSE, forget);
      };
      if (!globalThis.indexedDB) throw new StorageError('IndexedDB is not available');
      const cancelTimeout = after(PATIENCE, () =>
        reject(new StorageError(`IndexedDB does not open (${name})`)),
      );
      const opened = async (): Promise<IDBPDatabase<Schema>> => {
        const stored = this.#isDeferred && (await indexedDB.databases?.());
        // The upgrade may have been asked for meanwhile.
        const version =
          (this.#isDeferred && stored && stored.find((info) => info.name === name)?.version) || Infinity;
        return openDB<Schema>(name, Math.min(version, migrations.length), {
          upgrade: (db, from, to, ...rest) => {
            for (const migrate of migrations.slice(from, Number(to))) migrate(db, from, to, ...rest);
          },
          // A deferred upgrade may only be waiting for this engine's own transactions.
          blocked: () =>
            defersUpgrade || reject(new StorageError(`An older tab blocks the upgrade of ${name}`)),
          blocking: (_from, to) => {
            connection?.close();
            forget();
            if (to === null) onLost?.();
          },
          terminated: () => {
            forget();
            onLost?.();
          },
        });
      };
      opened()
        .finally(cancelTimeout)
        .then((db) => {
          resolve((connection = db));
          // An open that was given up on serves from the moment that it succeeds.
          opening.catch(() => {
            db.close();
            forget();
          });
        }, fail);
    });
    return opening;
  }
}

function hasName(error: unknown, ...names: string[]): boolean {
  return error instanceof DOMException && names.includes(error.name);
}

export function isQuotaError(error: unknown): boolean {
  return error instanceof StorageError && hasName(error.cause, 'QuotaExceededError');
}

/** Browsers keep a large value in a file of its own, which can go missing. */
export function isLostValue(error: unknown): boolean {
  return hasName(error, 'NotReadableError', 'NotFoundError', 'DataError');
}

function toStorageError(cause: unknown): StorageError {
  if (cause instanceof StorageError) return cause;
  if (hasName(cause, 'QuotaExceededError')) return new StorageError('The storage quota is full', { cause });
  if (hasName(cause, 'VersionError')) {
    return new StorageError('The database was written by a newer version of Wayhouse, and is left as it is', {
      cause,
    });
  }
  return new StorageError(`IndexedDB failed with ${cause instanceof Error ? cause.name : 'an error'}`, {
    cause,
  });
}

/** Runs the work in the transaction, and resolves once that has committed. If the work throws, nothing is kept. */
export async function commit<T>(
  transaction: EventTarget & { done: Promise<void>; error: DOMException | null; abort(): void },
  work: () => Promise<T>,
): Promise<T> {
  // Firefox reports a full quota on the request, and idb rejects before the transaction has taken that error over.
  let refusal: unknown;
  const noteRefusal = ({ target }: Event): unknown =>
    target instanceof IDBRequest && (refusal ??= target.error);
  transaction.addEventListener('error', noteRefusal, { capture: true });
  try {
    const [result] = await Promise.all([work(), transaction.done]);
    return result;
  } catch (error) {
    // A request says only that its transaction was aborted. The transaction knows why.
    const reason = transaction.error ?? refusal ?? error;
    try {
      transaction.abort();
    } catch {
      // It has already ended.
    }
    throw reason;
  }
}

/** Sends a request without waiting for it. A failure aborts the transaction, and is reported there. */
export function issue(request: Promise<unknown>): void {
  request.catch(() => {});
}

/** Every string key that begins with the prefix. */
export function prefixRange(prefix: string): IDBKeyRange {
  return IDBKeyRange.bound(prefix, `${prefix}\uffff`);
}
