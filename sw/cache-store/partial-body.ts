import { NO_ONE } from '../identity/identity-store.js';
import { concatBytes } from '../primitives/bytes.js';
import { randomId } from '../primitives/random-id.js';
import type { Pack } from '../storage/blobs.js';
import { issue } from '../storage/database.js';
import type { Change } from './disk-writer.js';

const PART_BYTES = 2 ** 20;

/** Makes a change in storage. It gives `undefined` if that fails or is slow, since a stream must go on regardless. */
export type TryChange = <T>(change: (pack: Pack) => Change<T>, bytes?: number) => Promise<T | undefined>;

/** A streamed body on its way into storage, part by part. No reader sees it until an entry names it. */
export class PartialBody {
  /** It begins with the key, so whatever removes the key's entries by prefix removes it too. */
  readonly id: string;
  /** All that was added, stored or not. */
  bytes = 0;
  readonly #epoch: string;
  readonly #maxBytes: number;
  readonly #tryChange: TryChange;
  readonly #chunks: Uint8Array[] = [];
  #partedBytes = 0;
  #parts = 0;
  #isDropped = false;
  /** Whether every part so far is in storage. */
  #saving: Promise<boolean | undefined> = Promise.resolve(true);

  constructor(key: string, epoch: string, maxBytes: number, tryChange: TryChange) {
    this.id = `${key}/~${randomId()}`;
    this.#epoch = epoch;
    this.#maxBytes = maxBytes;
    this.#tryChange = tryChange;
  }

  /** Waits while more than one part is being stored. */
  async add(chunk: Uint8Array): Promise<void> {
    this.bytes += chunk.length;
    if (this.bytes > this.#maxBytes) {
      this.#chunks.length = 0;
      return this.drop();
    }
    this.#chunks.push(chunk);
    if (this.bytes - this.#partedBytes < PART_BYTES) return;
    const earlier = this.#saving;
    this.#savePart();
    await earlier;
  }

  /** Gives the body if it is smaller than a part, and otherwise what has become of it. */
  async end(): Promise<ArrayBuffer | 'stored' | 'lost' | 'too-large'> {
    if (this.bytes > this.#maxBytes) return 'too-large';
    if (this.#parts === 0) return concatBytes(this.#chunks.splice(0));
    this.#savePart();
    return (await this.#saving) ? 'stored' : 'lost';
  }

  /** The stored parts, each read when it is asked for. */
  stream(): ReadableStream<Uint8Array> {
    let index = 0;
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      if (++index > this.#parts) return controller.close();
      const part = await this.#tryChange(
        () => (_ledger, transaction) => transaction.objectStore('chunks').get([this.id, index]),
      );
      if (!part) throw new TypeError('The body is no longer in storage');
      controller.enqueue(new Uint8Array(await new Response(part).arrayBuffer()));
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }

  /** Removes the parts, unless an entry has taken them over. */
  drop(): void {
    if (this.#isDropped) return;
    this.#isDropped = true;
    this.#saving = this.#saving.then(async () => {
      if (this.#parts > 0)
        await this.#tryChange(() => (ledger) => ledger.dropDrafts(({ id }) => id === this.id));
      return false;
    });
  }

  #savePart(): void {
    const { id } = this;
    const part = concatBytes(this.#chunks.splice(0));
    const index = ++this.#parts;
    this.#partedBytes = this.bytes;
    const save =
      (pack: Pack): Change<boolean> =>
      async (_ledger, transaction) => {
        const drafts = transaction.objectStore('drafts');
        const { epoch } = (await transaction.objectStore('identity').get('identity')) ?? NO_ONE;
        // Nothing is added after a sign-out, or to a draft that has been removed.
        if (epoch !== this.#epoch || (index > 1 && !(await drafts.get(id)))) return false;
        issue(drafts.put({ id, writtenAt: Date.now() }));
        issue(transaction.objectStore('chunks').put(pack(part), [id, index]));
        return true;
      };
    this.#saving = this.#saving.then((isWhole) => isWhole && this.#tryChange(save, part.byteLength));
  }
}
