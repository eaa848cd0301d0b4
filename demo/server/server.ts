import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { Api } from './api.js';
import { Refusal, sendJson } from './messages.js';
import { Store } from './store.js';

const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.webmanifest': 'application/manifest+json',
};

export interface ServerOptions {
  /** 0 picks a free one. */
  port: number;
  /** The built app, by URL path. */
  files: Map<string, Buffer>;
  dataFolder: string;
}

export interface DemoServer {
  url: string;
  port: number;
  stop(): Promise<void>;
}

/** Serves the app and its API on loopback. */
export async function startServer({ port, files, dataFolder }: ServerOptions): Promise<DemoServer> {
  const api = new Api(new Store(dataFolder));

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeader('x-content-type-options', 'nosniff');
    response.setHeader('content-security-policy', "default-src 'self'; frame-ancestors 'none'");
    response.setHeader('cache-control', 'no-store');
    // Another site could point its own name at loopback, and so pass for this origin.
    if (!/^(localhost|127\.0\.0\.1)(:\d+)?$/.test(request.headers.host ?? '')) {
      throw new Refusal(421, 'Open the demo as 127.0.0.1 or localhost');
    }
    const path = (request.url ?? '').replace(/\?.*/, '');
    if (path.startsWith('/api/')) return api.answer(path.slice('/api'.length), request, response);
    const name = path === '/' ? '/index.html' : path;
    const file = files.get(name);
    if (!file) throw new Refusal(404, 'There is no such file');
    if (request.method !== 'GET' && request.method !== 'HEAD') throw new Refusal(405, 'Files are read-only');
    response.setHeader('content-type', TYPES[extname(name)] ?? 'application/octet-stream').end(file);
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error: unknown) => {
      if (response.headersSent || response.destroyed) return void response.destroy();
      if (error instanceof Refusal) return sendJson(response, { error: error.message }, error.status);
      console.error(error);
      sendJson(response, { error: 'The server failed' }, 500);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  // A server that listens on a port has this kind of address.
  const address = server.address() as AddressInfo;
  return {
    url: `http://${address.address}:${address.port}/`,
    port: address.port,
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
