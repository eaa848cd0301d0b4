import { concatBytes } from '../primitives/bytes.js';
import { after } from '../primitives/time.js';
import type { FileVersion, Position } from '../protocol/downloads.js';
import type { DownloadRecord } from './schema.js';
import type { Destination } from './transfer.js';

/** Bytes are stored in parts of this size, or after a time, so that a kill loses little. */
const PART_BYTES = 2 * 2 ** 20;
/** The time is a twentieth of the download's so far, within these bounds, so that a slow one has few parts. */
const MIN_PART_TIME = 250;
const MAX_PART_TIME = 10_000;

/** Writes a download to storage, one part while the next is being received. */
export class StoredDestination implements Destination {
  readonly position: Position;
  readonly #save: (record: DownloadRecord, part?: ArrayBuffer) => Promise<void>;
  readonly #record: DownloadRecord;
  readonly #startedAt = performance.now();
  #chunks: Uint8Array[] = [];
  #chunkBytes = 0;
  #saving: Promise<void> = Promise.resolve();
  /** The save before the latest. */
  #previousSave = this.#saving;
  #cancelTimer: (() => void) | undefined;

  /** `record` says what is asked for, and how much of it is stored. */
  constructor(record: DownloadRecord, save: (record: DownloadRecord, part?: ArrayBuffer) => Promise<void>) {
    this.position = { loaded: record.loaded, version: record.version };
    this.#record = record;
    this.#save = save;
  }

  restart(version: FileVersion): Promise<void> {
    this.#chunks = [];
    Object.assign(this.position, { loaded: 0, version });
    return this.#store(false);
  }

  /** Waits while more than one part is being stored, and fails once one has. */
  write(chunk: Uint8Array): Promise<void> {
    this.#chunks.push(chunk);
    this.#chunkBytes += chunk.length;
    this.position.loaded += chunk.length;
    const time = Math.min(MAX_PART_TIME, Math.max(MIN_PART_TIME, (performance.now() - this.#startedAt) / 20));
    this.#cancelTimer ??= after(time, () => void this.#store(false));
    if (this.#chunkBytes >= PART_BYTES) void this.#store(false);
    return this.#previousSave;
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
    const record = { ...this.#record, ...this.position, isComplete, updatedAt: Date.now() };
    this.#chunks = [];
    this.#chunkBytes = 0;
    this.#previousSave = this.#saving;
    this.#saving = this.#saving.then(() => this.#save(record, part?.byteLength ? part : undefined));
    // The failure shows in a later write, or in `close`.
    this.#saving.catch(() => {});
    return this.#saving;
  }
}
