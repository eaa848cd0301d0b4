import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join, sep } from 'node:path';
import type { App } from '../build/app.js';

export type Files = Map<string, Buffer>;

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/** Runs `vite build`, and gives the output by its paths under `base`. */
export async function build(app: App, base = '/'): Promise<Files> {
  await app.run('vite', 'build');
  return outputOf(app, base);
}

export function outputOf(app: App, base = '/'): Files {
  const dist = join(app.folder, 'dist');
  const names = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) =>
    statSync(join(dist, name)).isFile(),
  );
  return new Map(names.map((name) => [base + name.replaceAll(sep, '/'), readFileSync(join(dist, name))]));
}

/**
 * A host for a single-page app, on loopback. As such hosts do, it redirects `/index.html` to `/`, and answers any
 * unknown path with the app's page. The browser's own cache keeps nothing of it.
 */
export class StaticHost {
  files: Files = new Map();
  network: 'up' | 'down' | 'hung' = 'up';
  readonly routes = new Map<string, (response: ServerResponse, request: IncomingMessage) => void>();
  /** The paths that were asked for. */
  readonly requests: string[] = [];
  origin = '';
  readonly #server = createServer((request, response) => this.#handle(request, response));

  async start(): Promise<this> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    // A server that listens on a port has this kind of address.
    this.origin = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  #handle(request: IncomingMessage, response: ServerResponse): void {
    const path = decodeURIComponent(new URL(request.url ?? '/', this.origin).pathname);
    this.requests.push(path);
    response.setHeader('connection', 'close').setHeader('cache-control', 'no-store');
    response.setHeader('access-control-allow-origin', '*');
    const route = this.routes.get(path);
    if (route) route(response, request);
    else if (this.network === 'down') response.destroy();
    else if (this.network === 'up') this.#serve(path, response);
  }

  #serve(path: string, response: ServerResponse): void {
    if (path.endsWith('/index.html')) {
      response.writeHead(308, { location: encodeURI(path.slice(0, -'index.html'.length)) }).end();
      return;
    }
    const [home = ''] = [...this.files.keys()]
      .filter((name) => name.endsWith('/index.html'))
      .sort((a, b) => a.length - b.length);
    const name = [path, `${path}index.html`, `${path}.html`].find((one) => this.files.has(one)) ?? home;
    response
      .writeHead(name ? 200 : 404, { 'content-type': TYPES[extname(name)] ?? 'text/plain' })
      .end(this.files.get(name));
  }
}
