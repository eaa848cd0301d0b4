import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { ACCOUNTS, LIMITS, type Account, type Conditions, type Ticket } from '../contract.js';
import { receiveAttachment, sendAttachment } from './attachments.js';
import type { Change } from './change.js';
import { check, readJson, Refusal, sendJson } from './messages.js';
import type { Store } from './store.js';

const upTo = (max: number): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(max));
const label = (max: number): v.GenericSchema<string> =>
  v.pipe(v.string(), v.trim(), v.nonEmpty(), v.maxLength(max));

const CONDITIONS = v.partial(
  v.strictObject({ isOn: v.boolean(), latency: upTo(LIMITS.latency), errorRate: upTo(100) }),
);
const CONTENT = v.strictObject({
  title: label(LIMITS.title),
  text: v.pipe(v.string(), v.maxLength(LIMITS.text)),
  editedAt: upTo(8.64e15),
});
const EDIT = v.strictObject({ ...CONTENT.entries, basedOn: v.nullish(upTo(8.64e15)) });

export class Api {
  readonly #store: Store;
  readonly #conditions: Conditions = { isOn: true, latency: 400, errorRate: 0 };
  /** The requests that switching off cuts. */
  readonly #open = new Set<ServerResponse>();
  #tickets = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  async answer(path: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
    // The demo's own controls always answer, or the server could not be switched on again.
    if (path === '/conditions') return this.#answerConditions(request, response);
    if (path.startsWith('/other-device/') && request.method === 'POST')
      return this.#editOnOtherDevice(path.slice('/other-device/'.length), response);
    const { isOn, latency, errorRate } = this.#conditions;
    if (!isOn) return void response.destroy();
    this.#open.add(response);
    response.once('close', () => this.#open.delete(response));
    await sleep(latency);
    if (response.destroyed) return;
    if (Math.random() * 100 < errorRate) throw new Refusal(503, 'This error was injected');

    const [, id = '', part = ''] = /^\/notes\/([\w-]{1,64})(\/attachment)?$/.exec(path) ?? [];
    const change = (what: Change): void => {
      const key = check('Idempotency-Key', v.optional(label(255)), request.headers['idempotency-key']);
      const note = this.#store.change(accountOf(request), id || randomBytes(6).toString('hex'), what, key);
      if (note) sendJson(response, note, id ? 200 : 201);
      else response.writeHead(204).end();
    };
    switch (`${request.method} ${id ? `note${part}` : path}`) {
      case 'GET /ticket':
        response.setHeader('cache-control', 'private, max-age=10');
        return sendJson(response, { number: ++this.#tickets } satisfies Ticket);
      case 'GET /notes':
        return sendJson(response, this.#store.notes(accountOf(request)));
      case 'POST /notes':
        return change({ type: 'create', content: await readJson(request, CONTENT) });
      case 'PATCH note': {
        const { basedOn, ...content } = await readJson(request, EDIT);
        return change({ type: 'update', content, basedOn });
      }
      case 'DELETE note':
        return change({ type: 'delete' });
      case 'PUT note/attachment': {
        this.#store.note(accountOf(request), id);
        const name = check('name', label(255), new URLSearchParams(request.url?.split('?')[1]).get('name'));
        return change({ type: 'attach', name, bytes: await receiveAttachment(request) });
      }
      case 'GET note/attachment': {
        const { attachment } = this.#store.note(accountOf(request), id);
        if (!attachment) throw new Refusal(404, 'The note has no attachment');
        return sendAttachment(request, response, attachment, this.#store.pathOf(attachment));
      }
      default:
        throw new Refusal(404, 'There is no such route');
    }
  }

  #editOnOtherDevice(id: string, response: ServerResponse): void {
    const account =
      ACCOUNTS.find((each) => this.#store.notes(each).some((note) => note.id === id)) ?? ACCOUNTS[0];
    const { title, text } = this.#store.note(account, id);
    const content = {
      title,
      text: `${text}\n(Edited on another device)`.slice(-LIMITS.text),
      editedAt: Date.now(),
    };
    sendJson(response, this.#store.change(account, id, { type: 'update', content }));
  }

  async #answerConditions(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method === 'PATCH') Object.assign(this.#conditions, await readJson(request, CONDITIONS));
    else if (request.method !== 'GET') throw new Refusal(404, 'There is no such route');
    if (!this.#conditions.isOn) for (const open of this.#open) open.destroy();
    sendJson(response, this.#conditions);
  }
}

function accountOf({ headers }: IncomingMessage): Account {
  const account = ACCOUNTS.find((id) => headers.authorization === `Bearer ${id}`);
  if (!account) throw new Refusal(401, 'Send the id of a sample account as a Bearer token');
  return account;
}
