import {
  checkBoolean,
  checkFields,
  checkFunction,
  checkOneOf,
  checkString,
  checkType,
} from '../sw/primitives/checks.js';
import type { StorageError } from '../sw/protocol/errors.js';
import type { CallEvent } from '../sw/protocol/events.js';
import { fetchThrough, type FetchInit } from './builder/fetch.js';
import { RequestBuilder } from './builder/request-builder.js';
import { cacheControl, type CacheControl } from './controls/cache.js';
import { dispatcherControl, type DispatcherControl } from './controls/dispatcher.js';
import { downloadsControl, type DownloadsControl } from './controls/downloads.js';
import { identityControl, type IdentityControl } from './controls/identity.js';
import { outboxControl, type OutboxControl } from './controls/outbox.js';
import { storageControl, type StorageControl } from './controls/storage.js';
import type { Transport } from './link/handshake.js';
import type { WorkerOptions } from './link/worker-address.js';
import { checkMethod } from './request/method.js';
import type { ClientContext } from './request/context.js';
import {
  checkRequestOptions,
  layer,
  requestOptionChecks,
  type RequestOptions,
  type Settings,
} from './request/options.js';
import { newSpec } from './request/spec.js';
import { lacksTestRuntime, testRuntime } from './runtime/test-runtime.js';
import { runtimeFor, type Runtime } from './runtime/runtime.js';

export interface ClientOptions extends RequestOptions, WorkerOptions {
  /** Hears once of each kind of storage fault, which requests otherwise ride out. Default: a console warning. */
  onStorageError?: (error: StorageError) => void;
}

type Method = (url: string | URL, options?: RequestOptions) => RequestBuilder;

/** Its functions need no `this`, so they can be passed around. */
export interface Client {
  get: Method;
  head: Method;
  post: Method;
  put: Method;
  patch: Method;
  delete: Method;
  /** A request with any method, such as `PROPPATCH`. It is sent in upper case. */
  request: (method: string, url: string | URL, options?: RequestOptions) => RequestBuilder;
  /** Fetch's contract, through the worker. An `ONLY_CACHE` miss is a 504. */
  fetch: (input: RequestInfo | URL, init?: FetchInit) => Promise<Response>;
  /** A client on the same link, with these options over this one's. */
  extend: (options: RequestOptions) => Client;
  /** Resolves when the link is up, or rejects with a `SetupError`. Calls need not wait for it. */
  ready: () => Promise<{ transport: Transport | 'server' }>;
  /** Resolves when nothing is queued or running in any tab, and every cache write is committed. */
  idle: () => Promise<void>;
  /** Follows the steps of this page's calls, or with `allTabs` of every call. Returns the function that stops it. */
  onEvent: (listener: (event: CallEvent) => void, options?: { allTabs?: boolean }) => () => void;
  cache: CacheControl;
  dispatcher: DispatcherControl;
  identity: IdentityControl;
  outbox: OutboxControl;
  downloads: DownloadsControl;
  storage: StorageControl;
}

/**
 * Makes a client and starts connecting it. On a server its requests go straight to `fetch`.
 *
 * @example
 * const http = createClient({ worker: '/sw.js', baseUrl: '/api' });
 * const user = await http.get('/users/{id}').path({ id: 7 }).toJson<User>();
 */
export function createClient(options: ClientOptions = {}): Client {
  return createClientOn(runtimeFor, options);
}

/** @internal */
export function createClientOn(findRuntime: typeof runtimeFor, options: ClientOptions): Client {
  const { worker, scope, workerType, replaceWorker, transport, onStorageError, ...settings } = checkFields<
    ClientOptions & Settings
  >('', options, {
    ...requestOptionChecks,
    worker: (name) =>
      typeof options.worker === 'string' ? options.worker : checkType(name, options.worker, 'object'),
    scope: checkString,
    workerType: (name, value) => checkOneOf(name, value, ['classic', 'module'] as const),
    replaceWorker: checkBoolean,
    transport: (name, value) => checkOneOf(name, value, ['worker'] as const),
    onStorageError: checkFunction,
  });
  let connected: Runtime | undefined;
  const runtime = (): Runtime => {
    if (connected?.isServer === false) return connected;
    return (connected =
      testRuntime() ?? findRuntime({ worker, scope, workerType, replaceWorker, transport }));
  };
  if (typeof location !== 'undefined' && !lacksTestRuntime()) {
    if (onStorageError) runtime().faultListeners.add(onStorageError);
    // This also starts the link. msw sees only a dedicated worker that starts after it, so that one waits for a call.
    if (!transport) runtime().outbox.wake('credentials');
  }
  const client = clientOf({ runtime, settings });
  // `wayhouse/playwright` sets this hook, to drive an app through the app's own client.
  Reflect.get(globalThis, Symbol.for('wayhouse.onClient'))?.(client);
  return client;
}

function clientOf(context: ClientContext): Client {
  if (typeof context.settings.cache?.key === 'string')
    throw new TypeError("A client's cache.key must be a function, or all its requests would share one entry");
  const method =
    (name: string): Method =>
    (url, options) => {
      const request = new RequestBuilder(newSpec(context, name, url));
      return options === undefined ? request : request.options(options);
    };
  return {
    get: method('GET'),
    head: method('HEAD'),
    post: method('POST'),
    put: method('PUT'),
    patch: method('PATCH'),
    delete: method('DELETE'),
    request: (name, url, options) => method(checkMethod(name))(url, options),
    fetch: (input, init) => fetchThrough(context, input, init),
    extend: (options) =>
      clientOf({ ...context, settings: layer(context.settings, checkRequestOptions(options)) }),
    ready: async () => ({ transport: await context.runtime().link.ready() }),
    idle: async () => context.runtime().idle(),
    onEvent: (listener, options = {}) => {
      const { allTabs = false } = checkFields<{ allTabs?: boolean }>('', options, { allTabs: checkBoolean });
      return context.runtime().events.subscribe(checkFunction('listener', listener), allTabs);
    },
    cache: cacheControl(context),
    dispatcher: dispatcherControl(context),
    identity: identityControl(context),
    outbox: outboxControl(context),
    downloads: downloadsControl(context),
    storage: storageControl,
  };
}
