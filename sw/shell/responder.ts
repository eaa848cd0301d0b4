import { createPartialResponse } from 'workbox-range-requests/createPartialResponse.js';
import { within } from '../primitives/time.js';
import { addressOf, pageAt, type Build, type ShellFile } from './build.js';
import { faultOf } from './download.js';
import type { ShellStore } from './shell-store.js';

/** How long the network has before the stored copy is used. */
const WAIT = 3000;

const folderOf = (address: string): string => address.slice(0, address.lastIndexOf('/') + 1);

/** Answers navigations, and requests for the files of any stored build. */
export class Responder {
  readonly #store: ShellStore;
  readonly #own: Build;
  readonly #assetFolders: Set<string>;
  /** The tabs whose page came from storage. Their files do not each wait for the network again. */
  readonly #offlineTabs = new Set<string>();

  constructor(store: ShellStore, own: Build) {
    this.#store = store;
    this.#own = own;
    const assets = Object.entries(own.files).filter(([, { isHashed }]) => isHashed);
    this.#assetFolders = new Set(assets.map(([address]) => folderOf(address)));
  }

  /** `undefined` leaves the request to other handlers and the browser. */
  answer(event: FetchEvent): Promise<Response> | undefined {
    const { method, mode, url } = event.request;
    if (method !== 'GET') return undefined;
    if (mode === 'navigate') return this.#navigate(event);
    const address = addressOf(url);
    const { builds } = this.#store;
    // A worker that has just woken has not yet read which files the older builds have.
    const isOurs = builds
      ? builds.some(({ files }) => files[address])
      : this.#assetFolders.has(folderOf(address));
    return isOurs || this.#own.files[address] ? this.#file(event, address) : undefined;
  }

  async #navigate(event: FetchEvent): Promise<Response> {
    const { request } = event;
    const preloaded: Promise<Response | undefined> = Promise.resolve(event.preloadResponse);
    const network = preloaded.then((response) => response ?? fetch(request));
    // A failure is handed on below, if nothing is stored. Firefox resolves a failed preload, to `Response.error()`.
    const reply = network.then(
      (response) => (response.type === 'error' ? 'failed' : response),
      () => 'failed' as const,
    );
    const quick = await within(WAIT / 2, reply);
    if (quick instanceof Response) return quick;

    const [build] = await this.#store.load();
    const page = build && pageAt(build, request.url);
    const stored = await this.#store.read(page ?? build?.fallback);
    if (!build || !stored) return network;
    // A URL that is no page of ours may be a slow page of the server's, such as a report or a sign-in callback.
    const patience = quick ?? (page ? within(WAIT / 2, reply) : whileServerAnswers(reply));
    const late = await patience;
    if (late instanceof Response) return late;
    this.#offlineTabs.add(event.resultingClientId);
    return !page && build.hasRelativeUrls && build.fallback ? withBase(stored, build.fallback) : stored;
  }

  async #file({ request, clientId }: FetchEvent, address: string): Promise<Response> {
    const builds = this.#store.builds ?? (await this.#store.load());
    const file = builds.find(({ files }) => files[address])?.files[address];
    if (!file) return fetch(request);
    // What the app asks for with fetch(), it may be polling.
    if (file.isHashed || (this.#offlineTabs.has(clientId) && request.destination !== '')) {
      return (await this.#read(file, request)) ?? fetch(request);
    }
    const network = fetch(request);
    // As for a navigation.
    const reply = await within(WAIT, network).catch(() => undefined);
    if (reply && (reply.type === 'opaque' || !faultOf(file, reply))) return reply;
    return (await this.#read(file, request)) ?? network;
  }

  async #read(file: ShellFile, request: Request): Promise<Response | undefined> {
    const stored = await this.#store.read(file);
    return stored && request.headers.has('range') ? createPartialResponse(request, stored) : stored;
  }
}

/** Waits for the reply for as long as it takes if the server answers another request, and otherwise gives up. */
async function whileServerAnswers<T>(reply: Promise<T>): Promise<T | undefined> {
  const probe = fetch(location.href, { method: 'HEAD', cache: 'no-store' });
  const isReachable = within(WAIT / 2, probe).then(Boolean, () => false);
  return Promise.race([reply, isReachable.then((is) => (is ? reply : undefined))]);
}

/** Lets a page that says `./assets/main.js` find it from `/notes/7`. */
async function withBase(page: Response, { url }: ShellFile): Promise<Response> {
  const html = await page.text();
  const base = `<base href="${url.replaceAll('&', '&amp;')}">`;
  return new Response(
    /<base\s/i.test(html) ? html : html.replace(/<(script|link)\b/i, (tag) => base + tag),
    page,
  );
}
