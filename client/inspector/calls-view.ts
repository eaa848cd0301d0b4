import type { Client } from '../index.js';
import { CallRecord } from './call-record.js';
import { button, element, keyedRows, list, setText, type Row } from './dom.js';
import { formatUrl } from './format.js';
import { placeSpans, type Span } from './timeline.js';
import type { View, ViewHost } from './view.js';

const MAX_CALLS = 200;
/** Events of other tabs come by another way than the answer to `idle`, and may be this much later. */
const EVENT_LAG = 500;

const LEGEND = { queue: 'queue', wait: 'server', body: 'body', backoff: 'backoff' };

interface Shown {
  call: CallRecord;
  place: Span | undefined;
  now: number;
}

/** The waterfall of every tab's calls, newest first. */
export function callsView(client: Client, host: ViewHost): View {
  const calls = new Map<string, CallRecord>();
  const rows = list('Calls from every tab appear here.');
  const show = keyedRows(rows, callRow);
  const legend = Object.entries(LEGEND).map(([phase, name]) =>
    element('span', '', element('i', phase), name),
  );
  const clear = button('Clear', () => {
    calls.clear();
    host.changed();
  });
  let isAskingIdle = false;

  /** A call that has not ended when the worker is idle was lost with an earlier worker. */
  async function findLost(running: CallRecord[]): Promise<void> {
    isAskingIdle = true;
    await client.idle().finally(() => (isAskingIdle = false));
    setTimeout(() => {
      for (const call of running) if (call.outcome === 'running') call.outcome = 'lost';
    }, EVENT_LAG);
  }

  return {
    name: 'Calls',
    element: element('div', 'view', element('div', 'bar', element('p', 'legend', ...legend), clear), rows),
    start: () =>
      client.onEvent(
        (event) => {
          // A late event of a call that is not listed would make a row that never ends.
          if (event.type === 'connection' && !calls.has(event.callId)) return;
          const call = calls.get(event.callId) ?? new CallRecord(event);
          calls.set(event.callId, call);
          call.add(event);
          for (const id of calls.keys()) {
            if (calls.size <= MAX_CALLS) break;
            calls.delete(id);
          }
          host.changed();
        },
        { allTabs: true },
      ),
    render() {
      const now = Date.now();
      const spans = Array.from(calls, ([id, call]) => ({
        id,
        call,
        start: call.startedAt,
        duration: call.duration(now),
      }));
      const places = placeSpans(spans);
      show(
        new Map(spans.reverse().map((span) => [span.id, { call: span.call, place: places.get(span), now }])),
      );
      const running = [...calls.values()].filter(({ outcome }) => outcome === 'running');
      if (running.length === 0) return;
      host.changed();
      // With no worker to ask, the calls stay as they are.
      if (!isAskingIdle) findLost(running).catch(() => {});
    },
  };
}

function callRow({ call: { method, url } }: Shown): Row<Shown> {
  const badge = element('span');
  const note = element('span', 'note');
  const bar = element('span', 'span');
  const steps = element('pre');
  const name = element('span', 'name', element('b', '', method), ' ', formatUrl(url));
  const summary = element('summary', 'row', name, badge, note, element('span', 'track', bar));
  return {
    element: element('li', '', element('details', '', summary, steps)),
    update({ call, place = { start: 0, duration: 0 }, now }) {
      badge.className = `badge ${call.isTrouble ? 'trouble' : call.outcome}`;
      setText(badge, call.result);
      setText(note, call.summary(now));
      setText(steps, [url, ...call.steps].join('\n'));
      bar.style.left = `min(${place.start * 100}%, 100% - 3px)`;
      bar.style.width = `${place.duration * 100}%`;
      const end = call.duration(now);
      call.phases.forEach(({ phase, at }, index) => {
        const part = bar.querySelectorAll('i')[index] ?? bar.appendChild(element('i', phase));
        const length = Math.min(end, call.phases[index + 1]?.at ?? end) - at;
        part.style.flexGrow = String(Math.max(0, length) * 1000);
      });
    },
  };
}
