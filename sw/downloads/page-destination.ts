import { ChunkSender } from '../link/chunk-sender.js';
import type { Task } from '../link/task.js';
import type { DownloadOrder, FileVersion, Position } from '../protocol/downloads.js';
import { IntegrityError } from '../protocol/errors.js';
import { checksumOf, type Checksum } from './checksum.js';
import { isSameVersion } from './resume.js';
import type { Destination } from './transfer.js';

/** Sends a download to a page's `WritableStream`, which cannot take back what it was given. */
export class PageDestination implements Destination {
  readonly position: Position;
  readonly #order: DownloadOrder;
  readonly #task: Task;
  readonly #sender: ChunkSender;
  #checksum: Checksum | undefined;
  /** How much of the file the page has. It is ahead of the position while the same file is read again. */
  #sent: number;

  /** `reached` is where an earlier worker left off. */
  constructor(reached: Position, order: DownloadOrder, task: Task) {
    // The state of a digest was lost with that worker, so it takes the whole file again.
    this.position = order.sha256 === undefined ? reached : { ...reached, loaded: 0 };
    this.#sent = reached.loaded;
    this.#order = order;
    this.#task = task;
    this.#sender = new ChunkSender(task, task.controller.signal);
  }

  restart(version: FileVersion): void {
    if (this.#sent > 0 && !isSameVersion(this.position.version, version)) throw this.#changed();
    Object.assign(this.position, { loaded: 0, version });
    this.#checksum = checksumOf(this.#order);
    this.#task.update({ kind: 'version', version });
  }

  write(chunk: Uint8Array): Promise<void> {
    const fresh = chunk.subarray(this.#sent - this.position.loaded);
    this.position.loaded += chunk.length;
    this.#sent += fresh.length;
    this.#checksum?.update(chunk);
    return this.#sender.send(fresh);
  }

  /** Resolves once the page has written a whole and good file. */
  async close(): Promise<void> {
    if (this.position.loaded < this.#sent) throw this.#changed();
    this.#checksum?.check();
    await this.#sender.drain();
  }

  #changed(): IntegrityError {
    const { method, url } = this.#order.request;
    return new IntegrityError(
      'The download broke off, and the file has changed or has no validator. A stream cannot start again',
      { method, url },
    );
  }
}
