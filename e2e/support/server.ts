import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { createSecureServer } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import type { AddressInfo, Server, Socket } from 'node:net';
import { pageLibrary, workerScript } from './bundle.js';

/** A request that reached the server. */
export interface Received {
  method: string;
  /** With its query. */
  url: string;
  path: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  at: number;
  response: ServerResponse;
  /** Resolves when the reply has ended, or the browser has hung up. */
  closed: Promise<unknown>;
  /** Answers a request that was held. */
  reply(script: Script): void;
}

export interface ScriptedReply {
  status?: number;
  headers?: Record<string, string | number>;
  body?: string | Uint8Array;
  json?: unknown;
}

/** A body, a reply, or a function that gives one or answers by itself. */
export type Script = string | ScriptedReply | ((request: Received) => Script | void | Promise<Script | void>);

/** Leaves the request open, for the test to answer. */
export const HOLD: Script = () => {};
/** Closes the connection with no reply. */
export const RESET: Script = ({ response }) => void response.socket?.resetAndDestroy();
/** Sends less of the body than it announces. */
export const CUT: Script = ({ response }) => {
  response.writeHead(200, { 'content-length': 1000 }).write('cut', () => response.socket?.end());
};

const PAGE =
  '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><script src="/wayhouse.js"></script>';

/** A key and its certificate, as `tls.ts` makes them. */
export interface TlsOptions {
  key: string;
  cert: string;
  /** Default: HTTP/1.1. `RESET` and `CUT` work only with that. */
  http2?: boolean;
}

type Listener = (request: IncomingMessage, response: ServerResponse) => void;

function serverFor(tls: TlsOptions | undefined, listener: Listener): Server {
  if (!tls) return createServer(listener);
  // Node's HTTP/2 requests and responses imitate those of HTTP/1.1.
  return tls.http2
    ? createSecureServer(tls).on('request', listener as () => void)
    : createHttpsServer(tls, listener);
}

/** An HTTP server on loopback that answers as it is told, and keeps what it was asked. */
export class ScriptedServer {
  /** Every request but those for the page, the library and the worker. */
  readonly requests: Received[] = [];
  /** Scripts and pages by path. They are served afresh each time, and not kept in `requests`. */
  readonly files = new Map<string, string>([
    ['/wayhouse.js', pageLibrary()],
    ['/sw.js', workerScript('serve()')],
  ]);
  /** The most requests that were ever open at once. */
  mostAtOnce = 0;
  /** Chromium itself resends a request that fails on a reused connection, so by default none is reused. */
  keepAlive = false;
  port = 0;
  readonly #scripts = new Map<string, Script[]>();
  readonly #arrivals = new EventEmitter().setMaxListeners(0);
  readonly #sockets = new Set<Socket>();
  readonly #server: Server;
  readonly #tls: TlsOptions | undefined;
  #open = 0;

  constructor(tls?: TlsOptions) {
    this.#tls = tls;
    this.#server = serverFor(
      tls,
      (request, response) => void this.#handle(request, response).catch(() => response.destroy()),
    );
    this.#server.on('connection', (socket) =>
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket))),
    );
  }

  get origin(): string {
    return `${this.#tls ? 'https' : 'http'}://127.0.0.1:${this.port}`;
  }

  /** Also starts it again, on the same port, after `stop`. */
  async start(): Promise<this> {
    await once(this.#server.listen(this.port, '127.0.0.1'), 'listening');
    // A server that listens on a port has this kind of address.
    this.port = (this.#server.address() as AddressInfo).port;
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  /** Answers the path with each script in turn, and from then on with the last. `*` stands for any other path. */
  on(path: string, ...scripts: Script[]): void {
    this.#scripts.set(path, scripts);
  }

  /** Serves this code, with the exports of `wayhouse/sw` as globals, as the worker. */
  worker(code: string, path = '/sw.js'): void {
    this.files.set(path, workerScript(code));
  }

  seen(path: string): Received[] {
    return this.requests.filter((request) => request.path === path);
  }

  /** Waits for the path's request with this number, counted from 1. */
  async arrival(path: string, number = 1): Promise<Received> {
    for (;;) {
      const request = this.seen(path)[number - 1];
      if (request) return request;
      await once(this.#arrivals, 'request');
    }
  }

  async #handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = 'GET', url = '/', headers } = incoming;
    const path = url.replace(/\?.*/, '');
    if (!this.keepAlive && !this.#tls?.http2) response.setHeader('connection', 'close');
    const isPage = headers.accept?.startsWith('text/html');
    const file = this.files.get(path) ?? (isPage ? PAGE : undefined);
    if (file !== undefined && !this.#scripts.has(path)) {
      const type = path.endsWith('.js') ? 'text/javascript' : 'text/html';
      response
        .writeHead(200, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-cache' })
        .end(file);
      return;
    }
    this.mostAtOnce = Math.max(this.mostAtOnce, ++this.#open);
    const closed = new Promise((resolve) => response.once('finish', resolve).once('close', resolve));
    void closed.then(() => this.#open--);
    const body = Buffer.concat(await incoming.toArray());
    const reply = (script: Script): void => void play(script, request);
    const request: Received = {
      method,
      url,
      path,
      headers,
      body,
      at: performance.now(),
      response,
      closed,
      reply,
    };
    this.requests.push(request);
    const scripts = this.#scripts.get(path) ?? this.#scripts.get('*') ?? [];
    reply((scripts.length > 1 ? scripts.shift() : scripts[0]) ?? { status: 404, body: 'No script' });
    this.#arrivals.emit('request');
  }
}

async function play(script: Script | void, request: Received): Promise<void> {
  if (script === undefined) return;
  if (typeof script === 'function') return play(await script(request), request);
  const {
    status = 200,
    headers,
    json,
    body = JSON.stringify(json) ?? '',
  }: ScriptedReply = typeof script === 'string' ? { body: script } : script;
  const { response } = request;
  response.statusCode = status;
  if (body.length > 0)
    response.setHeader('content-type', json === undefined ? 'text/plain' : 'application/json');
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.end(body);
}
