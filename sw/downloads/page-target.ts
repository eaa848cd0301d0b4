import { ChunkSender } from '../link/chunk-sender.js';
import type { Task } from '../link/task.js';
import type { FileVersion, Position } from '../protocol/downloads.js';
import { IntegrityError } from '../protocol/errors.js';
import type { ReplyHead, WireRequest } from '../protocol/request.js';
import { isSameVersion } from './resume.js';
import type { Target } from './transfer.js';

/** Sends a download to a page's `WritableStream`, which cannot take back what it was given. */
export class PageTarget implements Target {
  readonly position: Position;
  readonly #request: WireRequest;
  readonly #task: Task;
  readonly #sender: ChunkSender;
  readonly #onChunk: ((chunk: Uint8Array) => unknown) | undefined;

  constructor(
    position: Position,
    request: WireRequest,
    task: Task,
    onChunk?: (chunk: Uint8Array) => unknown,
  ) {
    this.position = position;
    this.#request = request;
    this.#task = task;
    this.#sender = new ChunkSender(task, task.controller.signal);
    this.#onChunk = onChunk;
  }

  async restart(version: FileVersion, head: ReplyHead): Promise<number> {
    const { position } = this;
    if (position.loaded === 0) {
      position.version = version;
      this.#task.update({ kind: 'version', version });
    } else if (!isSameVersion(head, position.version)) {
      const { method, url } = this.#request;
      throw new IntegrityError(
        'The download broke off, and the file has changed or has no validator. A stream cannot start again',
        { method, url },
      );
    }
    return position.loaded;
  }

  write(chunk: Uint8Array): Promise<void> {
    this.position.loaded += chunk.length;
    this.#onChunk?.(chunk);
    return this.#sender.send(chunk);
  }
}
