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

/** Enough of each temporary id to tell it from the others. */
function shortenIds(text: string): string {
  return text.replace(/(wh-tmp-[\da-f]{6})[\da-f]{26}/g, '$1…');
}

function writeRow({ id }: QueuedWrite, client: Client, host: ViewHost): Row<QueuedWrite> {
  const badge = element('span');
  const note = element('span', 'note');
  const [verb, target] = [element('b'), element('span')];
  const name = element('span', 'name', verb, ' ', target);
  const retry = button('Retry', () => host.act(client.outbox.retry(id)));
  const discard = button('Discard', () => host.act(client.outbox.discard(id)));
  return {
    element: element(
      'li',
      '',
      element('div', 'row', name, badge, note),
      element('span', 'actions', retry, discard),
    ),
    update(write) {
      const { state, queue, bytes, attempts, nextAttemptAt = 0, lastError, creates, waitsFor = [] } = write;
      setText(verb, write.method);
      setText(target, shortenIds(formatUrl(write.url)));
      badge.className = `badge ${state === 'failed' ? 'trouble' : state}`;
      setText(badge, state);
      const wait = nextAttemptAt - Date.now();
      const parts = [
        `queue ${queue}`,
        creates && `creates ${creates.tempId}`,
        waitsFor.length > 0 && `waits for the create of ${waitsFor.join(', ')}`,
        write.affects?.length && `affects ${write.affects.map((tag) => `#${tag}`).join(' ')}`,
        formatBytes(bytes),
        formatCount(attempts, 'attempt'),
        wait > 0 && `next in ${formatTime(wait)}`,
        lastError?.message,
      ];
      setText(note, shortenIds(parts.filter(Boolean).join(' · ')));
    },
  };
}
