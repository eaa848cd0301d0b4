import { concatBytes } from '../primitives/bytes.js';
import { randomId } from '../primitives/random-id.js';
import type { PartStore } from './part-store.js';

const PART_BYTES = 2 ** 20;

/** A streamed body on its way into storage, part by part. No reader sees it until an entry names it. */
export class PartialBody {
  /** It begins with the key, so whatever removes the key's entries by prefix removes it too. */
  readonly id: string;
  /** All that was added, stored or not. */
  bytes = 0;
  readonly #maxBytes: number;
  readonly #store: PartStore;
  readonly #chunks: Uint8Array[] = [];
  #partedBytes = 0;
  #parts = 0;
  #isDropped = false;
  /** Whether every part so far is in storage. */
  #saving: Promise<boolean | undefined> = Promise.resolve(true);

  constructor(key: string, maxBytes: number, store: PartStore) {
    this.id = `${key}/~${randomId()}`;
    this.#maxBytes = maxBytes;
    this.#store = store;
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
      const part = await this.#store.read(this.id, index);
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
      if (this.#parts > 0) await this.#store.drop(this.id);
      return false;
    });
  }

  #savePart(): void {
    const part = concatBytes(this.#chunks.splice(0));
    const index = ++this.#parts;
    this.#partedBytes = this.bytes;
    this.#saving = this.#saving.then((isWhole) => isWhole && this.#store.save(this.id, index, part));
  }
}
