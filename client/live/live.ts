import { onAbort } from '../../sw/primitives/abort.js';
import { checkCount, checkFields, checkFunction } from '../../sw/primitives/checks.js';
import { notify } from '../../sw/primitives/notify.js';
import { TEMP_ID } from '../../sw/protocol/outbox.js';
import type { Call } from '../call/call.js';
import { describeRequest } from '../request/spec.js';
import { identifyRead } from './identify.js';
import { overlayOf } from './overlay.js';
import { refreshTimer } from './refresh-timer.js';
import { registryOf } from './registry.js';
import type { ReadState, SharedRead } from './shared-read.js';
import { LOADING, type Json, type Live, type LiveSnapshot, type LiveWrite } from './snapshot.js';

export interface LiveOptions<T, Data = Json> {
  /**
   * Gives the value with one write in it. It must not change its argument, and must set rather than add, since the
   * value may have the write in it already.
   */
  apply?: (value: T, write: LiveWrite<Data>) => T;
  /** Stands in for the reply when nothing is stored and the fetch has failed. Default: there is then no value. */
  empty?: T;
  /** Fetches again after this many milliseconds, while the page is visible. Default: never. */
  interval?: number;
}

/**
 * Follows a request's reply, with the queued writes that affect its cache tags laid over it.
 *
 * @example
 * const board = live(http.get('/board', { cache: { tags: ['board'] } }).toJson<Board>(), {
 *   apply: (board, write) => withEdit(board, write.data),
 * });
 * board.subscribe(({ value }) => render(value));
 */
export function live<T, Data = Json>(
  call: Call<T, unknown>,
  options?: LiveOptions<NoInfer<T>, Data>,
): Live<LiveSnapshot<T, Data>>;
/** @internal `blank` stands in for the reply about a record that was made here, of which the server has nothing yet. */
export function live<T, Data>(
  call: Call<T, unknown>,
  options: LiveOptions<T, Data>,
  blank: T,
): Live<LiveSnapshot<T, Data>>;
export function live<T>(
  call: Call<T, unknown>,
  options: LiveOptions<T> = {},
  blank?: T,
): Live<LiveSnapshot<T>> {
  const { recipe, spec } = call?.parts ?? {};
  if (!spec) throw new TypeError('live needs a request with its parser, such as http.get(url).toJson()');
  const { apply, empty, interval } = checkFields<LiveOptions<T>>('', options, {
    apply: checkFunction,
    empty: () => options.empty,
    interval: (name, value) => checkCount(name, value, 1),
  });
  const { signals, settings } = spec;
  const tags = settings.cache?.tags ?? [];
  if (apply && tags.length === 0) throw new TypeError('apply needs a request with `cache.tags`');

  const registry = registryOf(spec.client.runtime());
  const key = identifyRead(spec, call.parsedBy ?? recipe);
  const target = { producer: recipe, tags, url: describeRequest(spec).url ?? '' };
  // The key stands for the parser too, so a read that is found by it has this type.
  const find = (): SharedRead<T> | undefined => registry.find(key) as SharedRead<T> | undefined;
  const overlay = apply && overlayOf(apply);
  let shown: { state?: ReadState<T> | undefined; snapshot: LiveSnapshot<T> } = { snapshot: LOADING };

  function toSnapshot({ entry, writes, ...rest }: ReadState<T>): LiveSnapshot<T> {
    const standIn = empty ?? (find()?.target.url.match(TEMP_ID) ? blank : undefined);
    const base = entry ? entry.value : rest.error === undefined ? undefined : standIn;
    const laid = base === undefined ? undefined : overlay?.(base, writes);
    // Waiting for a record's real id is no failure.
    const error = /^TypeError.*wh-tmp-/.test(String(rest.error)) ? undefined : rest.error;
    return { ...rest, value: laid ? laid.value : base, error: error ?? laid?.error };
  }

  function getSnapshot(): LiveSnapshot<T> {
    const state = find()?.state;
    if (state === shown.state) return shown.snapshot;
    const snapshot = state ? toSnapshot(state) : LOADING;
    const isSame = Object.entries(snapshot).every(
      ([name, part]) => Reflect.get(shown.snapshot, name) === part,
    );
    shown = { state, snapshot: isSame ? shown.snapshot : snapshot };
    return shown.snapshot;
  }

  function subscribe(listener: (snapshot: LiveSnapshot<T>) => void): () => void {
    checkFunction('listener', listener);
    let told: LiveSnapshot<T> | undefined;
    const timeRefresh = refreshTimer(interval);
    const tell = (): void => {
      const snapshot = getSnapshot();
      timeRefresh(find());
      if (snapshot !== told) notify(listener, (told = snapshot));
    };
    const stops = [registry.join(key, target, tell), timeRefresh];
    const stop = (): void => stops.forEach((each) => each());
    tell();
    stops.push(...signals.map((signal) => onAbort(signal, stop)));
    return stop;
  }

  async function refresh(): Promise<LiveSnapshot<T>> {
    const leave = registry.join(key, target, () => {});
    await find()?.follower.fetch().finally(leave);
    return getSnapshot();
  }

  return { subscribe, getSnapshot, refresh, serverSnapshot: LOADING };
}
