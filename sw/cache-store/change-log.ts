// The one rule for removals and stale marks: **a change covers each entry that it selects and that was requested before
// it, wherever that entry is: in storage, in memory, or still on its way from the server.**
//
// GET /notes begins at 10, the tag 'notes' is invalidated at 11, and the reply arrives at 12. The removal covers it, so
// it is not stored. Had the tag been marked stale instead, it would be stored, and read as stale. A request that begins
// at 13 is untouched by either, so nothing has to wait for storage to catch up.
import { horizon, pastTime } from '../primitives/clock.js';
import { stamp } from '../primitives/time.js';
import { selects, type CacheChange, type Selectable } from '../protocol/selector.js';

/** How long a finished removal stays in storage, for the engines that its broadcast has not reached yet. */
const STORED_FOR = 10_000;
/** How long it stays in memory, for the replies that are still on their way. */
const REMEMBERED_FOR = 600_000;
/** Past this many selectors, the oldest marks give way to one that selects everything. */
const MAX_MARKS = 1000;

type Subject = Selectable & { requestedAt: number };
/** The latest change of each kind for each selection. */
type Changes = Map<string, CacheChange>;

export function covers({ selector, keyPrefix, at }: CacheChange, entry: Subject, now = Date.now()): boolean {
  if (pastTime(entry.requestedAt, now) >= at) return false;
  return selects(selector, entry) && (!keyPrefix || entry.key.startsWith(keyPrefix));
}

/** The changes that this engine has made, heard of or read from storage. It does no I/O. */
export class ChangeLog {
  /** Rises whenever the requests in flight may have become out of date, so that no later read joins one. */
  generation = 0;
  readonly #known: Changes = new Map();
  readonly #unsaved: Changes = new Map();
  /** When a tag's removal took each key. The reply on its way for such a key may lack the tag. */
  readonly #removedKeys = new Map<string, number>();
  /** The time of the latest removal that has been forgotten. It counts as having selected everything. */
  #forgottenAt = 0;
  readonly #onRemoval: (change: CacheChange) => void;

  constructor(onRemoval: (change: CacheChange) => void) {
    this.#onRemoval = onRemoval;
  }

  /** Records a change that storage lacks. */
  add(change: CacheChange): void {
    this.#forgetOld();
    merge(this.#unsaved, change);
    this.learn(change);
  }

  learn(change: CacheChange): void {
    // The clock was set back. Counting the change as long ago would undo it, so it is made again.
    if (change.at > horizon()) return this.add({ ...change, at: stamp() });
    this.noteKeys(change.keys ?? [], change.at);
    if (!merge(this.#known, change)) return;
    if (!change.keyPrefix) this.generation++;
    if (change.kind === 'removal') this.#onRemoval(change);
  }

  noteKeys(keys: string[], at: number): void {
    for (const key of keys) {
      if (at <= pastTime(this.#removedKeys.get(key) ?? 0)) continue;
      // The oldest stay first.
      this.#removedKeys.delete(key);
      this.#removedKeys.set(key, at);
    }
  }

  /** Whether a stored entry is only waiting to be deleted. */
  isRemoved(entry: Subject): boolean {
    return this.#isCovered(entry, isUnfinished);
  }

  isStale(entry: Subject): boolean {
    return this.#isCovered(entry, isMark);
  }

  /** Whether storing this reply would undo a removal. */
  refuses(entry: Subject): boolean {
    const removedAt = Math.max(pastTime(this.#forgottenAt), pastTime(this.#removedKeys.get(entry.key) ?? 0));
    return entry.requestedAt < removedAt || this.#isCovered(entry, (change) => !isMark(change));
  }

  /** A removal that storage has yet to catch up with. */
  get unfinished(): CacheChange | undefined {
    return [...this.#known.values()].find(isUnfinished);
  }

  get unsaved(): CacheChange[] {
    return [...this.#unsaved.values()];
  }

  noteSaved(changes: CacheChange[]): void {
    for (const [name, change] of this.#unsaved) if (changes.includes(change)) this.#unsaved.delete(name);
  }

  #isCovered(entry: Subject, applies: (change: CacheChange) => boolean): boolean {
    const now = Date.now();
    for (const change of this.#known.values()) {
      if (change.at > horizon(now)) this.learn(change);
      if (applies(change) && covers(change, entry, now)) return true;
    }
    return false;
  }

  #forgetOld(): void {
    const limit = Date.now() - REMEMBERED_FOR;
    const allStaleAt = pastTime(this.#known.get(nameOf({ kind: 'stale', at: 0 }))?.at ?? 0);
    for (const [name, change] of this.#known) {
      const isOld = change.isFinished && change.at < limit;
      if (isOld) this.#forgottenAt = Math.max(pastTime(this.#forgottenAt), change.at);
      if (isOld || (isMark(change) && change.at < allStaleAt)) this.#known.delete(name);
    }
    for (const [key, at] of this.#removedKeys) {
      if (at >= limit) break;
      this.#removedKeys.delete(key);
    }
  }
}

/** What storage is to hold. After a clear or a sign-out it names no tag or URL that it can do without. */
export function compactChanges(stored: CacheChange[], added: CacheChange[]): CacheChange[] {
  const changes: Changes = new Map();
  for (const change of [...stored, ...added]) merge(changes, change);
  const isWiped = added.some(isWipe);
  const all = [...changes.values()].sort((a, b) => b.at - a.at);
  const marks = all.filter(isMark);
  const [newestDropped] = marks.splice(isWiped ? 0 : MAX_MARKS);
  const isRecent = (change: CacheChange): boolean =>
    change.at > Date.now() - STORED_FOR && (!isWiped || isWipe(change));
  return [
    ...all.filter((change) => !isMark(change) && (!change.isFinished || isRecent(change))),
    ...marks,
    ...(newestDropped ? [{ kind: 'stale', at: newestDropped.at } as const] : []),
  ];
}

function isMark({ kind }: CacheChange): boolean {
  return kind === 'stale';
}

function isUnfinished(change: CacheChange): boolean {
  return !isMark(change) && !change.isFinished;
}

/** Whether it removes all entries, or all of one person's. */
function isWipe(change: CacheChange): boolean {
  return !isMark(change) && !change.selector && /^([^/]*\/)?$/.test(change.keyPrefix ?? '');
}

function nameOf({ kind, selector, keyPrefix }: CacheChange): string {
  return JSON.stringify([kind, selector, keyPrefix]);
}

/** Says whether the change was news. */
function merge(changes: Changes, change: CacheChange): boolean {
  const name = nameOf(change);
  const old = changes.get(name);
  const isNews =
    !old || pastTime(old.at) < change.at || (old.at === change.at && !old.isFinished && !!change.isFinished);
  if (isNews) changes.set(name, change);
  return isNews;
}
