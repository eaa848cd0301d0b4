// The page of the benchmark of live reads. Times are in milliseconds.
import { QueryClient, QueryObserver } from '@tanstack/query-core';
import { createClient } from '../../../client/index.js';
import { collection } from '../../../client/live/index.js';

interface Row {
  id: number;
  title: string;
}

const http = createClient();
const rows = collection<Row>(http, '/rows');
const queries = new QueryClient();
const query = {
  queryKey: ['rows'],
  queryFn: async (): Promise<Row[]> => (await fetch('/rows?peer')).json(),
  staleTime: Infinity,
};
let edits = 0;
let shown: Row[] = [];

function until(isDone: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    const timer = setInterval(() => isDone() && (clearInterval(timer), resolve()), 20);
  });
}

/** Each edit goes to another row, spread over the list. */
function edit(): { id: number; title: string; storing: Promise<void> } {
  const [id, title] = [((++edits * 997) % shown.length) + 1, `Edit ${edits}`];
  return { id, title, storing: rows.update(id, { title }) };
}

export async function start(queued: number): Promise<void> {
  rows.subscribe(({ value = [] }) => (shown = value));
  new QueryObserver(queries, query).subscribe(() => {});
  await until(() => shown.length > 0 && queries.getQueryData(query.queryKey) !== undefined);
  await Promise.all(Array.from({ length: queued }, () => edit().storing));
  await http.outbox.flush();
}

/** The time for one more subscriber to have its value. It fails unless that is in the same tick. */
export function subscribe(side: 'Wayhouse' | 'A new collection' | 'TanStack Query', count: number): number {
  const startedAt = performance.now();
  for (let n = 0; n < count; n++) {
    let value: Row[] | undefined;
    if (side !== 'TanStack Query')
      (side === 'Wayhouse' ? rows : collection<Row>(http, '/rows')).subscribe(
        (next) => (value = next.value),
      )();
    else {
      const observer = new QueryObserver(queries, query);
      const stop = observer.subscribe(() => {});
      value = observer.getCurrentResult().data;
      stop();
    }
    if (!value) throw new Error(`${side} gave no value in the same tick`);
  }
  return (performance.now() - startedAt) / count;
}

/** The time until an edit is in the listener's hands, and until it is stored. */
export async function editMore(count: number): Promise<{ shown: number; stored: number }> {
  const times = { shown: 0, stored: 0 };
  for (let n = 0; n < count; n++) {
    const startedAt = performance.now();
    const { id, title, storing } = edit();
    times.shown += (performance.now() - startedAt) / count;
    if (shown[id - 1]?.title !== title) throw new Error('The edit was not shown within the call');
    await storing;
    times.stored += (performance.now() - startedAt) / count;
  }
  return times;
}

export async function drain(): Promise<void> {
  await http.outbox.flush();
  await until(() => {
    const { pending, isStale, isFetching } = rows.getSnapshot();
    return pending.length === 0 && !isStale && !isFetching;
  });
}
