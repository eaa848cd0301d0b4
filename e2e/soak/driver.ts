// The page of the soak: makes seeded, mixed calls as whoever is signed in, and checks each result.
import { createClient } from '../../client/index.js';
import { sleep } from '../../sw/primitives/time.js';
import { dumpStorage } from '../support/storage.js';
import { KINDS, type Turn } from './mix.js';
import { MADE_BY, peopleIn, seededRandom, SIGN_IN_PAGE } from './model.js';

export interface Tally {
  started: number;
  settled: number;
  succeeded: number;
  /** The calls that ended because their person left. */
  ended: number;
  /** Wrong bodies, and errors that no fault explains. */
  wrong: string[];
  /** The writes whose `enqueue` resolved, and how many it refused. */
  queued: string[];
  refused: number;
}

const EXPLAINED = /^(Network|Timeout|CacheMiss|HttpStatus|WorkerLost|Storage)Error$/;

const http = createClient({ retry: { delay: 5 }, onStorageError: () => {} });

/** How often the watch and the event stream showed a value, and what was shown that should not have been. */
export const screen = { updates: 0, leaks: [] as string[] };
/** No call begins while people change, so that it is certain whose each call is. */
let person: string | undefined;
let next: string | undefined;
let changes = 0;
/** Whose data may be shown: the person's until this page hears that they have left, and that of who is to come. */
let allowed = new Set<string | undefined>();

function show(whose: string, what: string): void {
  if (!allowed.has(whose)) screen.leaks.push(`${what} of ${whose} was shown after they had left`);
}

async function signedIn(): Promise<string> {
  while (person === undefined) await sleep(5);
  return person;
}

export function expectChange(to: string): void {
  person = undefined;
  allowed.add((next = to));
  changes++;
}

export function goOnAs(who: string): void {
  allowed.add((person = next = who));
}

/** Keeps a watch and an event stream going for the life of the page. */
export async function begin(who: string): Promise<void> {
  goOnAs(who);
  http.identity.subscribe((id) => (allowed = new Set([id, next])));
  const update = (what: string, text: string): void => {
    screen.updates++;
    for (const whose of peopleIn(text)) show(whose, what);
  };
  http
    .get('/mail/1', { cache: { tags: ['1'] } })
    .toText()
    .watch(({ value }) => update('A watch', value));
  for (;;) {
    await signedIn();
    try {
      for await (const { data } of http.get('/events').toEvents()) update('An event', data);
    } catch {
      // Without a session the reply is the sign-in page, so the app waits for someone to sign in.
      await sleep(50);
    }
  }
}

async function untilDone(step: () => PromiseLike<unknown>): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await step();
      return;
    } catch (error) {
      if (tries === 100) throw error;
      await sleep(50);
    }
  }
}

export async function signIn(who: string): Promise<void> {
  await untilDone(() => http.post('/login').body(who).toText());
  await untilDone(() => http.identity.set(who, undefined, { headers: { authorization: `Bearer ${who}` } }));
}

/** The server may be down, and then its session and the cookie live on. */
export async function signOut(clearsFirst: boolean): Promise<void> {
  if (clearsFirst) await untilDone(() => http.identity.clear());
  await http.post('/logout').toText().orUndefined();
  if (!clearsFirst) await untilDone(() => http.identity.clear());
}

/** Makes `count` calls, `width` at a time. The tally can be read while it runs. */
export function drive(
  tab: string,
  seed: number,
  count: number,
  width: number,
): { tally: Tally; done: Promise<unknown> } {
  const random = seededRandom(seed);
  const pick = (below: number): number => Math.floor(random() * below);
  const tally: Tally = { started: 0, settled: 0, succeeded: 0, ended: 0, wrong: [], queued: [], refused: 0 };

  async function call(id: string, maker: string): Promise<void> {
    const changesBefore = changes;
    const turn: Turn = {
      http: http.extend({ headers: { [MADE_BY]: maker } }),
      person: maker,
      id,
      tab,
      pick,
      show: () => show(maker, 'A reply'),
      onEnqueue: (isAccepted) => {
        if (isAccepted) tally.queued.push(id);
        else tally.refused++;
      },
    };
    try {
      const [got, expected = ''] = (await KINDS[pick(KINDS.length)]?.(turn, String(pick(300)))) ?? [];
      if (got === expected) tally.succeeded++;
      else if (got !== SIGN_IN_PAGE)
        tally.wrong.push(
          `${id}: ${got?.length} characters, "${got?.slice(0, 30)}", for "${expected.slice(0, 30)}"`,
        );
    } catch (error) {
      const name = error instanceof Error ? error.name : '';
      if (name === 'AbortError' && changes > changesBefore) tally.ended++;
      else if (!EXPLAINED.test(name)) tally.wrong.push(`${id}: ${String(error)}`);
    }
    tally.settled++;
  }

  async function lane(): Promise<void> {
    while (tally.started < count) {
      if (person === undefined) await signedIn();
      else await call(`${tab}-${seed}-${tally.started++}`, person);
    }
  }
  return { tally, done: Promise.all(Array.from({ length: width }, lane)) };
}

/** The people of whom storage holds an item. Everyone but the person who is signed in has signed out. */
export async function peopleInStorage(): Promise<string[]> {
  return peopleIn(await dumpStorage());
}

/** Sends what is left in the outbox, and gives how many writes still wait. */
export async function flush(): Promise<number> {
  await http.outbox.flush();
  return (await http.outbox.list()).length;
}
