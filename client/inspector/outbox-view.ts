import type { Client, QueuedWrite } from '../index.js';
import { button, element, keyedRows, list, setText, type Row } from './dom.js';
import { formatBytes, formatCount, formatTime, formatUrl } from './format.js';
import type { View, ViewHost } from './view.js';

const MAX_ROWS = 200;

/** The signed-in person's writes that are not yet delivered, oldest first. */
export function outboxView(client: Client, host: ViewHost): View {
  const count = element('p');
  const rows = list('Every write has been delivered.');
  const show = keyedRows<QueuedWrite>(rows, (write) => writeRow(write, client, host));
  const flush = button('Send now', () => host.act(client.outbox.flush()));
  return {
    name: 'Outbox',
    element: element('div', 'view', element('div', 'bar', count, flush), rows),
    async render() {
      const writes = await client.outbox.list();
      const limit = writes.length > MAX_ROWS ? `, the first ${MAX_ROWS} shown` : '';
      setText(count, `${formatCount(writes.length, 'write')} waiting${limit}`);
      show(new Map(writes.slice(0, MAX_ROWS).map((write) => [write.id, write])));
    },
  };
}

function writeRow({ id, method, url }: QueuedWrite, client: Client, host: ViewHost): Row<QueuedWrite> {
  const badge = element('span');
  const note = element('span', 'note');
  const name = element('span', 'name', element('b', '', method), ' ', formatUrl(url));
  const retry = button('Retry', () => host.act(client.outbox.retry(id)));
  const discard = button('Discard', () => host.act(client.outbox.discard(id)));
  return {
    element: element(
      'li',
      '',
      element('div', 'row', name, badge, note),
      element('span', 'actions', retry, discard),
    ),
    update({ state, queue, bytes, attempts, nextAttemptAt = 0, lastError }) {
      badge.className = `badge ${state === 'failed' ? 'trouble' : state}`;
      setText(badge, state);
      const wait = nextAttemptAt - Date.now();
      const parts = [
        `queue ${queue}`,
        formatBytes(bytes),
        formatCount(attempts, 'attempt'),
        wait > 0 && `next in ${formatTime(wait)}`,
        lastError?.message,
      ];
      setText(note, parts.filter(Boolean).join(' · '));
    },
  };
}
