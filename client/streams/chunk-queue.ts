/** The chunks of a body on their way from the link to a reader. A chunk is acknowledged when it is taken. */
export class ChunkQueue {
  readonly #chunks: { chunk: ArrayBuffer; acknowledge: () => void }[] = [];
  #end: { error: unknown } | 'done' | undefined;
  #wake = (): void => {};
  /** The bytes received. */
  size = 0;

  /** Resolves when the chunk has been taken. */
  push(chunk: ArrayBuffer): Promise<void> {
    this.size += chunk.byteLength;
    return new Promise((acknowledge) => {
      this.#chunks.push({ chunk, acknowledge });
      this.#wake();
    });
  }

  /** The reader gets what came before the end. */
  end(end: { error: unknown } | 'done'): void {
    this.#end ??= end;
    this.#wake();
  }

  /** The reader gets the error at once. */
  abort(error: unknown): void {
    this.#chunks.length = 0;
    this.#end = { error };
    this.#wake();
  }

  /** The next chunk, or `undefined` at the end. One call at a time. */
  async next(): Promise<Uint8Array<ArrayBuffer> | undefined> {
    for (;;) {
      const first = this.#chunks.shift();
      first?.acknowledge();
      if (first) return new Uint8Array(first.chunk);
      if (this.#end === 'done') return undefined;
      if (this.#end) throw this.#end.error;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }
}
