import { concatBytes } from '../protocol/bytes.js';
import type { FileVersion, Position } from '../protocol/downloads.js';
import { after } from '../protocol/time.js';
import type { DownloadRecord } from './schema.js';
import type { Target } from './transfer.js';

/** Bytes are stored in parts of this size, or after this time, so that a kill loses little. */
const PART_BYTES = 2 * 2 ** 20;
const PART_TIME = 250;

/** Writes a download to storage, one part while the next is being received. */
export class StoredTarget implements Target {
  readonly position: Position;
  readonly #save: (record: DownloadRecord, part?: ArrayBuffer) => Promise<void>;
  readonly #record: DownloadRecord;
  #chunks: Uint8Array[] = [];
  #chunkBytes = 0;
  #saving: Promise<void> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;

  /** `record` says what is asked for, and how much of it is stored. */
  constructor(record: DownloadRecord, save: (record: DownloadRecord, part?: ArrayBuffer) => Promise<void>) {
    this.position = { loaded: record.loaded, version: record.version };
    this.#record = record;
    this.#save = save;
  }

  async restart(version: FileVersion): Promise<number> {
    this.#chunks = [];
    Object.assign(this.position, { loaded: 0, version });
    await this.#store(false);
    return 0;
  }

  async write(chunk: Uint8Array): Promise<void> {
    this.#chunks.push(chunk);
    this.#chunkBytes += chunk.length;
    this.position.loaded += chunk.length;
    this.#cancelTimer ??= after(PART_TIME, () => void this.#store(false));
    if (this.#chunkBytes < PART_BYTES) return;
    const previous = this.#saving;
    void this.#store(false);
    await previous;
  }

  /** Stores what is left. Without `isComplete`, the download can be resumed from there. */
  close(isComplete: boolean): Promise<void> {
    return isComplete || this.#chunks.length > 0 ? this.#store(isComplete) : this.#saving;
  }

  /** Once a part has failed, every later one does, so the stored bytes have no gap. */
  #store(isComplete: boolean): Promise<void> {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    const part = this.#chunks.length > 0 ? concatBytes(this.#chunks) : undefined;
    const record = { ...this.#record, ...this.position, isComplete };
    this.#chunks = [];
    this.#chunkBytes = 0;
    this.#saving = this.#saving.then(() => this.#save(record, part?.byteLength ? part : undefined));
    // The failure shows in the next write, or in `close`.
    this.#saving.catch(() => {});
    return this.#saving;
  }
}
