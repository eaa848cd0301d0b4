// People with a cookie and a token, and a server that says who it takes the caller for.
import type { Page } from '@playwright/test';
import type { Client } from '../../client/index.js';
import type { Received, Script } from '../support/server.js';

/** The test page's client. */
declare const http: Client;

export const cookieOf = ({ headers }: Received): string =>
  /who=(\w+)/.exec(headers.cookie ?? '')?.[1] ?? 'none';

export const signIn = (page: Page, id: string): Promise<void> =>
  page.evaluate((who) => {
    document.cookie = `who=${who}`;
    return http.identity.set(who, undefined, { headers: { authorization: who } });
  }, id);

/** The cookie stays, as it does until the server has answered a `POST /logout`. */
export const signOut = (page: Page): Promise<void> => page.evaluate(() => http.identity.clear());

export const MAIL: Script = (request) =>
  cookieOf(request) === 'none' && !request.headers.authorization
    ? { status: 401 }
    : `mail of ${cookieOf(request)}`;

/** An event every 20 ms, which names who the stream was opened for. */
export const EVENTS: Script = (request) => {
  const { response, closed } = request;
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  let id = 0;
  const timer = setInterval(() => response.write(`id: ${++id}\ndata: ${cookieOf(request)}\n\n`), 20);
  void closed.then(() => clearInterval(timer));
};
