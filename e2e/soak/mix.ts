// The calls that a page of the soak makes, each with its share in a hundred.
import { CacheMode, type Client } from '../../client/index.js';
import { bodyOf } from './model.js';

export interface Turn {
  /** It names the person in each request. */
  http: Client;
  person: string;
  /** New for each call. */
  id: string;
  tab: string;
  pick(this: void, below: number): number;
  /** Checks that the person's data may be on the screen now. */
  show(this: void): void;
  onEnqueue(this: void, isAccepted: boolean): void;
}

/** Gives what came and what should have. */
type Kind = (turn: Turn, item: string) => Promise<[got: string, expected: string]>;

const MODES = [...new Set(Object.values(CacheMode))];

const inAnyMode = ({ http, pick }: Turn, path: string, item: string): ReturnType<Client['get']> =>
  http
    .get(`${path}/${item}`)
    .cache(MODES[pick(MODES.length)] ?? CacheMode.ONLY_NETWORK, { tags: [item.slice(-1)] });

const read =
  (send: (turn: Turn, item: string) => PromiseLike<string>): Kind =>
  async (turn, item) => [
    await send(turn, item).then((text) => (turn.show(), text)),
    bodyOf(turn.person, item),
  ];

const echo =
  (send: (turn: Turn) => PromiseLike<string>): Kind =>
  async (turn) => [await send(turn), turn.id];

const readLines =
  (path: string): Kind =>
  async (turn, item) => {
    let text = '';
    for await (const line of inAnyMode(turn, path, item).toLines()) {
      turn.show();
      text += `${line}\n`;
    }
    return [text, bodyOf(turn.person, item)];
  };

const throughFetch: Kind = async ({ http, person }, item) => {
  const response = await http.fetch(`/item/${item}`);
  if (!response.ok) throw new DOMException('', 'HttpStatusError');
  return [await response.text(), bodyOf(person, item)];
};

const download: Kind = async ({ http, person, id }, item) => {
  try {
    const file = await http.get(`/slowly/${item}`).toDownload(id);
    // A sign-out may delete the file before it is read.
    const text = await file.text().catch(() => Promise.reject(new DOMException('', 'AbortError')));
    return [text, bodyOf(person, item)];
  } finally {
    await http.downloads.delete(id);
  }
};

const enqueue: Kind = async ({ http, id, tab, onEnqueue }) => {
  const queuing = http.post('/queued').body(id).enqueue({ queue: tab });
  await queuing.then(
    () => onEnqueue(true),
    (error: unknown) => (onEnqueue(false), Promise.reject(error)),
  );
  return ['', ''];
};

const SHARES: [number, Kind][] = [
  [48, read(({ http }, item) => http.get(`/item/${item}`).cache(CacheMode.CACHE_FIRST).toText())],
  [
    19,
    read((turn, item) =>
      inAnyMode(turn, '/item', item)
        .onProgress(() => {})
        .toText(),
    ),
  ],
  [
    5,
    read((turn, item) =>
      inAnyMode(turn, '/item', item)
        .signal(AbortSignal.timeout(turn.pick(10)))
        .toText(),
    ),
  ],
  [1, read(({ http }, item) => http.get(`/item/${item}`).toText().repeat(2, 300))],
  [5, throughFetch],
  [3, readLines('/item')],
  [1, readLines('/slowly')],
  [1, download],
  [8, echo(({ http, id }) => http.post('/plain').body(id).toText())],
  [
    2,
    echo(({ http, id }) =>
      http
        .put('/busy', { retry: { delay: 200 } })
        .body(id)
        .toText(),
    ),
  ],
  [2, echo(({ http, id }) => http.put('/busy').body(id).toText().retry(2, 300))],
  [1, echo(({ http, id }) => http.put('/busy').body(id).toText().startDelay(300))],
  [
    1,
    echo(({ http, id }) =>
      http
        .put('/busy')
        .body(id)
        .onUploadProgress(() => {})
        .toText(),
    ),
  ],
  [2, enqueue],
  [1, ({ http }, item) => http.cache.invalidate({ tag: item.slice(-1) }).then(() => ['', ''])],
];

export const KINDS = SHARES.flatMap(([share, kind]) => Array<Kind>(share).fill(kind));
