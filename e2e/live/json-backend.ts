// An unchanged json-server, behind a gate that a test can use to delay, refuse or lose what passes.
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import type { Received, Script, ScriptedReply, ScriptedServer } from '../support/server.js';

export type Tables = Record<string, Record<string, unknown>[]>;

/** The package has no types. */
const jsonServer: {
  create(): { use(handler: unknown): unknown; listen(port: number, host: string): Server };
  router(tables: Tables): { db: { getState(): Tables } };
} = createRequire(import.meta.url)('json-server');

/** Decides what becomes of a request. `pass` lets json-server answer it. */
export type Gate = (request: Received, pass: () => Promise<ScriptedReply>) => Script | Promise<Script>;

export const OPEN: Gate = (_request, pass) => pass();

export class JsonBackend {
  gate = OPEN;
  readonly #router: ReturnType<typeof jsonServer.router>;
  readonly #server: Server;

  constructor(tables: Tables) {
    const app = jsonServer.create();
    app.use((this.#router = jsonServer.router(tables)));
    this.#server = app.listen(0, '127.0.0.1');
  }

  /** The rows as they are now. A test may change them. */
  get tables(): Tables {
    return this.#router.db.getState();
  }

  /** Answers every path of the server that has no script of its own. */
  async standBehind(server: ScriptedServer): Promise<this> {
    if (!this.#server.listening) await once(this.#server, 'listening');
    server.on('*', (request) => this.gate(request, () => this.#pass(request)));
    return this;
  }

  stop(): void {
    this.#server.close();
  }

  async #pass({ method, url, headers, body }: Received): Promise<ScriptedReply> {
    // A server on a port has this kind of address, until the test has ended.
    const address = this.#server.address() as AddressInfo | null;
    if (!address) return { status: 503 };
    const response = await fetch(`http://127.0.0.1:${address.port}${url}`, {
      method,
      headers: { connection: 'close', 'content-type': headers['content-type'] ?? 'application/json' },
      body: body.length > 0 ? String(body) : undefined,
    }).catch((error: unknown) => (this.#server.listening ? Promise.reject(error) : undefined));
    return response ? { status: response.status, json: await response.json() } : { status: 503 };
  }
}
