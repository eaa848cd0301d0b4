import type { CacheEntryInfo, Client } from '../index.js';
import { button, element, keyedRows, list, setText, type Row } from './dom.js';
import { formatBytes, formatCount, formatTime, formatUrl } from './format.js';
import { previewOf } from './preview.js';
import type { View, ViewHost } from './view.js';

const MAX_ROWS = 200;

/** The signed-in person's entries, newest first, under the whole cache's use of its budget. */
export function cacheView(client: Client, host: ViewHost): View {
  const usage = element('p', 'usage');
  const meter = Object.assign(element('meter'), { ariaLabel: 'Cache budget used' });
  const filter = Object.assign(element('input'), {
    type: 'search',
    placeholder: 'Filter by URL or tag',
    ariaLabel: 'Filter by URL or tag',
  });
  filter.addEventListener('input', host.changed);
  const rows = list('No entries.');
  const more = element('p', 'more');
  const show = keyedRows<CacheEntryInfo>(rows, (entry) => entryRow(entry, client, host));
  const clear = button('Clear cache', () => host.act(client.cache.clear()));

  return {
    name: 'Cache',
    element: element('div', 'view', element('div', 'bar', usage, meter, filter, clear), rows, more),
    async render() {
      const [stats, entries] = await Promise.all([client.cache.stats(), client.cache.entries()]);
      const parts = [
        `${formatBytes(stats.bytes)} of ${formatBytes(stats.maxBytes)}`,
        formatCount(stats.entries, 'entry', 'entries'),
        `${formatCount(stats.hits, 'hit')} in ${formatCount(stats.requests, 'request')}`,
      ];
      setText(usage, parts.join(' · '));
      Object.assign(meter, { max: stats.maxBytes, value: stats.bytes });
      const wanted = entries
        .filter(({ url, tags }) => [url, ...tags].some((text) => text.includes(filter.value)))
        .sort((a, b) => b.storedAt - a.storedAt);
      const shown = new Map<string, CacheEntryInfo>();
      for (const entry of wanted.slice(0, MAX_ROWS)) {
        // Variants and POST reads can share all that is listed of them.
        let key = `${entry.method} ${entry.url} ${entry.storedAt}`;
        while (shown.has(key)) key += '+';
        shown.set(key, entry);
      }
      show(shown);
      setText(
        more,
        wanted.length > MAX_ROWS ? `${wanted.length - MAX_ROWS} older entries are not shown.` : '',
      );
    },
  };
}

function entryRow({ method, url }: CacheEntryInfo, client: Client, host: ViewHost): Row<CacheEntryInfo> {
  const note = element('span', 'note');
  const preview = element('pre');
  const name = element('span', 'name', element('b', '', method), ' ', formatUrl(url));
  const details = element('details', '', element('summary', 'row', name, note), preview);
  // The real values of a redacted query are not known here, so every query of that path goes.
  const selector = /=REDACTED(&|$)/.test(url) ? { prefix: url.replace(/\?.*/, '?') } : { url };
  const invalidate = button('Invalidate', () => host.act(client.cache.invalidate(selector)));

  async function load(): Promise<void> {
    const reading = client.get(url).cache('ONLY_CACHE', { validTime: Infinity }).toText().withMeta();
    const reply =
      method === 'GET' &&
      (await reading.catch((error: unknown) =>
        error instanceof Error && error.name === 'CacheMissError' ? undefined : Promise.reject(error),
      ));
    setText(
      preview,
      reply ? previewOf(reply.headers, reply.value) : 'This entry cannot be read by its URL alone.',
    );
  }
  details.addEventListener('toggle', () => details.open && host.act(load()));

  return {
    element: element('li', 'entry', details, element('span', 'actions', invalidate)),
    update({ status, bytes, storedAt, tags, isStale }) {
      const age = `${formatTime(Date.now() - storedAt)} old${isStale ? ' · stale' : ''}`;
      setText(note, [status, formatBytes(bytes), age, ...tags.map((tag) => `#${tag}`)].join(' · '));
    },
  };
}
