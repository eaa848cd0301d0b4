// The server of the soak: Express with cookie sessions, which checks whose credentials each request carries.
import express, { type Express, type Request, type RequestHandler, type Response } from 'express';
import session from 'express-session';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle, workerScript } from '../support/bundle.js';
import { ATTEMPT, bodyOf, MADE_BY, SIGN_IN_PAGE } from './model.js';

declare module 'express-session' {
  interface SessionData {
    person: string;
  }
}

const PAGE =
  '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><script src="/soak.js"></script>';
const WORKER = `
  const plainFetch = fetch;
  self.fetch = (input, init) => {
    const headers = new Headers(init?.headers);
    headers.set('${ATTEMPT}', crypto.randomUUID());
    return plainFetch(input, { ...init, headers });
  };
  serve({ cache: { shouldStore: (response) => !response.redirected }, outbox: { delay: 50, maxDelay: 500 } });`;

export class SoakServer {
  /** The share of requests that fail, and of those that are slow. */
  faultRate = 0.01;
  /** The next queued write takes this long. */
  slowWrite = 0;
  /** A new one makes the worker's script a new one. */
  version = 0;
  /** The requests whose credentials were checked, and what was wrong with any. */
  checked = 0;
  readonly wrongCredentials: string[] = [];
  /** The requests that were sent to the sign-in page, and how many of them were queued writes. */
  readonly redirected = { requests: 0, writes: 0 };
  /** For each plain POST, the mark of each time that it came. */
  readonly posts = new Map<string, string[]>();
  /** The queued writes that took effect. */
  readonly applied = new Set<string>();
  readonly #random: () => number;
  readonly #sessions = new session.MemoryStore();
  readonly #server = createServer(this.#app());
  #port = 0;

  constructor(random: () => number) {
    this.#random = random;
  }

  get origin(): string {
    return `http://127.0.0.1:${this.#port}`;
  }

  /** Also starts it again, on the same port, after `stop`. */
  async start(): Promise<void> {
    await once(this.#server.listen(this.#port, '127.0.0.1'), 'listening');
    // A server that listens on a port has this kind of address.
    this.#port = (this.#server.address() as AddressInfo).port;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  expireSessions(): void {
    this.#sessions.clear();
  }

  #app(): Express {
    const app = express();
    const driver = bundle(`import * as soak from './e2e/soak/driver.js'; self.soak = soak;`);
    app.get('/', (_request, response) => void response.send(PAGE));
    app.get('/soak.js', (_request, response) => void response.type('js').send(driver));
    app.get(
      '/sw.js',
      (_request, response) => void response.type('js').send(workerScript(`${WORKER} // ${this.version}`)),
    );
    app.get('/login', (_request, response) => void response.send(SIGN_IN_PAGE));

    app.use(express.text({ type: () => true }));
    app.use(
      session({ secret: 'for the soak', store: this.#sessions, resave: false, saveUninitialized: false }),
    );
    app.post('/login', (request, response) => {
      request.session.regenerate(() => {
        request.session.person = request.body;
        response.end();
      });
    });
    app.post('/logout', (request, response) => void request.session.destroy(() => response.end()));
    app.post('/plain', (request, _response, next) => {
      this.posts.set(request.body, [...(this.posts.get(request.body) ?? []), request.get(ATTEMPT) ?? '']);
      next();
    });
    app.use((...all) => this.#checkCredentials(...all));
    app.use((...all) => this.#misbehave(...all));

    app.get(['/item/:item', '/mail/:item'], (request, response) => {
      response.set('cache-control', 'max-age=1').type('text').send(itemFor(request));
    });
    app.get('/slowly/:item', (request, response) => trickle(request, response));
    app.get('/events', (request, response) => {
      response.writeHead(200, { 'content-type': 'text/event-stream' }).write('retry: 50\n\n');
      const timer = setInterval(() => response.write(`data: ${request.session.person}'s item\n\n`), 50);
      response.on('close', () => clearInterval(timer));
    });
    app.post('/plain', (request, response) => void response.end(request.body));
    app.put(
      '/busy',
      (request, response) => void response.status(this.#random() < 0.5 ? 503 : 200).end(request.body),
    );
    app.post('/queued', async (request, response) => {
      const wait = this.slowWrite;
      this.slowWrite = 0;
      if (wait > 0) await sleep(wait);
      this.applied.add(request.body);
      response.json({ id: request.body });
    });
    return app;
  }

  /** A watch and an event stream name no one, since they start again for whoever is signed in. */
  #checkCredentials(...[request, response, next]: Parameters<RequestHandler>): void {
    const { person } = request.session;
    const token = request.get('authorization')?.replace('Bearer ', '');
    const maker = request.get(MADE_BY) ?? token;
    this.checked++;
    if (token !== maker || (person !== undefined && person !== maker))
      this.wrongCredentials.push(
        `${request.method} ${request.path} of ${maker}: cookie ${person}, token ${token}`,
      );
    if (person !== undefined) return next();
    this.redirected.requests++;
    if (request.path === '/queued') this.redirected.writes++;
    response.redirect(`/login?next=${encodeURIComponent(request.path)}`);
  }

  #misbehave(...[request, response, next]: Parameters<RequestHandler>): void {
    const { socket } = request;
    if (this.#random() < this.faultRate) return void setTimeout(next, this.#random() * 500);
    if (this.#random() >= this.faultRate) return next();
    const loseReply = (): void => {
      socket.cork();
      response.end = () => (socket.resetAndDestroy(), response);
      if (request.method === 'GET') response.end();
      else next();
    };
    const cut = (): void => {
      // A write that is answered with a 200 has taken effect, however little of the reply arrives.
      if (request.path === '/queued') this.applied.add(request.body);
      response.writeHead(200, { 'content-length': 1000 }).write('cut', () => socket.end());
    };
    const faults = [() => socket.resetAndDestroy(), () => response.sendStatus(503), loseReply, cut];
    faults[Math.floor(this.#random() * faults.length)]?.();
  }
}

function itemFor({ session: { person = '' }, params }: Request): string {
  return bodyOf(person, String(params.item));
}

/** Sends an item in four parts, and resumes it by ranges. */
async function trickle(request: Request, response: Response): Promise<void> {
  const body = itemFor(request);
  const etag = `"${request.session.person}-${body.length}"`;
  const from =
    request.get('if-range') === etag ? Number(/\d+/.exec(request.get('range') ?? '')?.[0] ?? 0) : 0;
  if (from >= body.length)
    return void response.status(416).set('content-range', `bytes */${body.length}`).end();
  if (from > 0) response.status(206).set('content-range', `bytes ${from}-${body.length - 1}/${body.length}`);
  response.type('text').set({ etag, 'accept-ranges': 'bytes', 'content-length': String(body.length - from) });
  const step = Math.ceil(body.length / 4);
  for (let at = from; at < body.length && !response.destroyed; at += step) {
    if (at > from) await sleep(40);
    response.write(body.slice(at, at + step));
  }
  response.end();
}
