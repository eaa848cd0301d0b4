import { CacheMode, HttpStatusError } from 'wayhouse';
import { createInspector } from 'wayhouse/inspector';
import type { Ticket } from '../contract.js';
import { find, fromTemplate, setText } from './dom.js';
import { showError } from './toast.js';
import { http } from './http.js';

const MODES: Record<CacheMode, [name: string, what: string]> = {
  ONLY_NETWORK: ['Network only', 'Neither reads the cache nor stores the reply.'],
  ONLY_CACHE: ['Cache only', 'Never asks the server. It fails without a valid entry.'],
  NETWORK_SUCCESS_WRITE_CACHE: ['Network, then store', 'Always asks the server, and stores a good reply.'],
  [CacheMode.CACHE_FIRST]: ['Cache first', 'Asks the server only when there is no valid entry.'],
  [CacheMode.NETWORK_FIRST]: ['Network first', 'Falls back to a valid entry when the server fails.'],
  FOLLOW_HEADERS: ['Follow headers', 'The server decides. This one sends max-age=10.'],
};

const SHORT_NAMES: Partial<Record<CacheMode, string>> = {
  [CacheMode.CACHE_FIRST]: 'CACHE_FIRST',
  [CacheMode.NETWORK_FIRST]: 'NETWORK_FIRST',
};

/** The view in which each cache mode can be tried, beside the inspector. */
export function startLab(): void {
  const form = find('#lab-form', HTMLFormElement);
  const validTime = find('#valid-time', HTMLSelectElement);
  const result = find('#result', HTMLElement);
  let mode: CacheMode = CacheMode.CACHE_FIRST;
  let lastSent = 0;

  function showChoice(): void {
    validTime.disabled = mode === CacheMode.FOLLOW_HEADERS;
    const options = validTime.value && !validTime.disabled ? `, { validTime: ${validTime.value} }` : '';
    setText('#mode-help', MODES[mode][1]);
    setText('#mode-code', `.cache(CacheMode.${SHORT_NAMES[mode] ?? mode}${options})`);
  }

  function showResult(state: string, headline: string, detail: string): void {
    result.dataset.state = state;
    setText('strong', headline, result);
    setText('span', detail, result);
  }

  async function send(): Promise<void> {
    const sent = ++lastSent;
    const startedAt = performance.now();
    const options = validTime.value && !validTime.disabled ? { validTime: Number(validTime.value) } : {};
    const took = (): string => `${Math.round(performance.now() - startedAt)} ms`;
    showResult('waiting', 'Waiting…', MODES[mode][0]);
    try {
      const { value, source, age } = await http
        .get('/ticket')
        .cache(mode, options)
        .toJson<Ticket>()
        .withMeta();
      const headline = `Reply ${value.number}, from the ${source === 'network' ? 'network' : 'cache'}`;
      const stored = source === 'cache' ? `, stored ${Math.round(age / 1000)} s ago` : '';
      if (sent === lastSent) showResult(source, headline, `In ${took()}${stored}`);
    } catch (error) {
      const name = error instanceof Error ? error.name : String(error);
      const status = error instanceof HttpStatusError ? ` ${error.status}` : '';
      if (sent === lastSent) showResult('failed', name + status, `After ${took()}`);
    }
  }

  for (const choice of Object.values(CacheMode)) {
    const option = fromTemplate('mode');
    const radio = Object.assign(find('input', HTMLInputElement, option), { checked: choice === mode });
    radio.addEventListener('change', () => (mode = choice));
    setText('span', MODES[choice][0], option);
    find('#modes', HTMLElement).append(option);
  }
  form.addEventListener('change', showChoice);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    void send();
  });
  find('#forget', HTMLButtonElement).addEventListener('click', () => {
    http.cache
      .invalidate({ url: '/ticket' })
      .then(() => showResult('waiting', 'Entry removed', 'The next read finds the cache empty.'), showError);
  });
  showChoice();
  find('#lab', HTMLElement).append(createInspector(http, { inline: true }));
}
