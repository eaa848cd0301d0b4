'use client';
import { useMemo, useSyncExternalStore, type DependencyList } from 'react';
import type { Client, QueuedWrite } from '../index.js';
import type { Live } from '../live/index.js';

/**
 * Follows a live read or a collection. Pass one that was made outside the component, or a function that makes one,
 * with the values that it depends on.
 *
 * @example
 * const { value: notes } = useLive(() => collection<Note>(http, '/notes', { query: { folder } }), [folder]);
 */
export function useLive<Snapshot>(read: Live<Snapshot>): Snapshot;
export function useLive<Snapshot>(make: () => Live<Snapshot>, dependencies: DependencyList): Snapshot;
export function useLive<Snapshot>(
  given: Live<Snapshot> | (() => Live<Snapshot>),
  dependencies: DependencyList = [given],
): Snapshot {
  const read = useMemo(() => (typeof given === 'function' ? given() : given), dependencies);
  if (typeof read?.getSnapshot !== 'function')
    throw new TypeError('useLive needs the result of live() or collection(), or a function that gives one');
  return useSyncExternalStore(read.subscribe, read.getSnapshot, () => read.serverSnapshot);
}

const NO_WRITES: QueuedWrite[] = [];

/** The signed-in person's writes that have not been delivered, oldest first. It is empty until they have been read. */
export function useOutbox(http: Client): QueuedWrite[] {
  const store = useMemo(() => {
    let writes = NO_WRITES;
    const subscribe = (onChange: () => void): (() => void) => {
      const show = (latest: QueuedWrite[]): void => {
        writes = latest;
        onChange();
      };
      const stops = [http.outbox.subscribe(show), http.identity.subscribe(() => show(NO_WRITES))];
      return () => stops.forEach((stop) => stop());
    };
    return { subscribe, getSnapshot: () => writes };
  }, [http]);
  return useSyncExternalStore(store.subscribe, store.getSnapshot, () => NO_WRITES);
}
