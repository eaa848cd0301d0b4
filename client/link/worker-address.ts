import { SetupError } from '../../sw/protocol/errors.js';
import { defaultWorker } from './default-worker.js';

/** With `TrustedScriptURL` where the app's types have it, as from `@types/trusted-types`. */
type ScriptUrl = Window & typeof globalThis extends { TrustedScriptURL: { prototype: infer Trusted } }
  ? URL | Trusted
  : URL;

export interface WorkerOptions {
  /**
   * The worker's script, or the registration of a service worker that the app registers itself and that calls
   * `serve()`. Under Trusted Types, give the script as a `TrustedScriptURL`. Default: the Vite plug-in's script, or `/sw.js`.
   */
  worker?: string | ScriptUrl | ServiceWorkerRegistration | Promise<ServiceWorkerRegistration | undefined>;
  /** The service worker's scope, which also keeps two apps on one origin apart. Default: the script's folder. */
  scope?: string;
  /** Default: `classic`. */
  workerType?: WorkerType;
  /** Allows replacing a service worker with another script that is registered for the scope. Default: false. */
  replaceWorker?: boolean;
  /** `worker` runs the script as a dedicated worker from the first call on, so that msw sees its requests. */
  transport?: 'worker' | undefined;
}

/** Absolute URLs. */
export interface WorkerAddress {
  script: string;
  scope: string;
  /** The script as the app gave it, if that is a `TrustedScriptURL`. */
  trusted?: unknown;
  /** There if the app registers the worker itself. */
  registration?: ServiceWorkerRegistration;
}

/** Stands for the page's URL on a server, whose link makes such a URL relative again. It has room for four `..`. */
export const NO_PAGE = 'https://relative.invalid/~page/~page/~page/~page/~page/';

export function pageUrl(): string {
  return globalThis.document?.baseURI ?? globalThis.location?.href ?? NO_PAGE;
}

/** Synchronous for a script, so that clients with the same one can share a link. */
export function scriptAddress({ worker = defaultWorker(), scope }: WorkerOptions): WorkerAddress | undefined {
  const trusted = Reflect.get(globalThis, 'trustedTypes')?.isScriptURL?.(worker) ? worker : undefined;
  if (typeof worker !== 'string' && !(worker instanceof URL) && !trusted) return undefined;
  // Each of the three kinds converts to its URL.
  const script = new URL(worker as string, pageUrl()).href;
  return {
    script,
    trusted,
    scope: (scope === undefined ? new URL('.', script) : new URL(scope, pageUrl())).href,
  };
}

/** What to start the worker with. */
export function scriptOf({ script, trusted }: WorkerAddress): string {
  // TypeScript's DOM types do not know that a TrustedScriptURL is accepted.
  return (trusted as string | undefined) ?? script;
}

export function registrationAddress(
  registration: ServiceWorkerRegistration | undefined,
  cause?: unknown,
): WorkerAddress {
  const worker = registration?.active ?? registration?.waiting ?? registration?.installing;
  if (registration && worker) return { script: worker.scriptURL, scope: registration.scope, registration };
  throw new SetupError(
    'The `worker` option gave no registered service worker. Check that registering it succeeds',
    { cause },
  );
}
