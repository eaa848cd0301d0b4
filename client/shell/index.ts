import { checkFields, checkString, checkType } from '../../sw/primitives/checks.js';
import { VERSION_META, type ShellMessage, type ShellReport } from '../../sw/protocol/shell.js';

export interface ShellState {
  /** Whether the app would load with no network. */
  isOfflineReady: boolean;
  /** Whether a newer build than this page's is stored. A reload shows it. */
  hasUpdate: boolean;
  /** Why the newest build could not be stored. It is tried again. */
  error?: Error;
}

export interface WatchShellOptions {
  /** The `version` that this page's build gave to `serveShell()`. The Vite plug-in supplies it. */
  version?: string;
}

/**
 * Calls the listener with the state of the app shell once that is known, and again when it changes. With no shell,
 * as in dev or on a server, it is never called. Returns the function that stops it.
 *
 * @example
 * watchShell(({ hasUpdate }) => (reloadButton.hidden = !hasUpdate));
 */
export function watchShell(
  listener: (state: ShellState) => void,
  options: WatchShellOptions = {},
): () => void {
  checkType('The listener', listener, 'function');
  const { version } = checkFields<WatchShellOptions>('', options, { version: checkString });
  const workers = globalThis.navigator?.serviceWorker;
  if (!workers) return () => {};

  const stateOf = stateReader(
    version ?? document.querySelector<HTMLMetaElement>(`meta[name=${VERSION_META}]`)?.content,
  );
  const controller = new AbortController();
  const { signal } = controller;
  let last = '';
  function onMessage({ data }: MessageEvent<ShellMessage | null | undefined>): void {
    if (data?.wayhouse === 'shell-changed') query();
    if (data?.wayhouse !== 'shell-report') return;
    const state = stateOf(data);
    const next = [state.isOfflineReady, state.hasUpdate, data.error].join();
    if (next === last) return;
    last = next;
    listener(state);
  }
  function query(): void {
    void workers.ready.then(({ active }) =>
      active?.postMessage({ wayhouse: 'shell-query' } satisfies ShellMessage),
    );
  }
  // By itself a browser looks for a new worker only when a page loads, which an app that is left open never does.
  function onReturn(): void {
    if (document.hidden) return;
    query();
    // Offline there is none to be had.
    workers.ready.then((registration) => registration.update()).catch(() => {});
  }

  workers.addEventListener('message', onMessage, { signal });
  workers.addEventListener('controllerchange', query, { signal });
  document.addEventListener('visibilitychange', onReturn, { signal });
  addEventListener('online', onReturn, { signal });
  query();
  return () => controller.abort();
}

/**
 * Versions have no order, and a page is often ahead of the store: it came from the network as B while A is stored.
 * So the newest stored build is an update only if it came after the page's build, or after the first report.
 */
function stateReader(pageVersion: string | undefined): (report: ShellReport) => ShellState {
  let first: string | undefined;
  return ({ versions, error }) => {
    const [newest] = versions;
    first ??= newest;
    const own = pageVersion ?? first;
    const hasUpdate =
      newest !== undefined &&
      newest !== own &&
      (newest !== first || versions.some((version) => version === own));
    return { isOfflineReady: newest !== undefined, hasUpdate, ...(error && { error: new Error(error) }) };
  };
}
