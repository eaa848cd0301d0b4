import type { HeaderList } from '../primitives/header-list.js';
import { entryBytes, isReplacedBy, MAX_VARIANTS, mergeTags, supersedes, type Entry } from './entry.js';

/** Roughly what an entry's objects take besides its text and body. */
const OVERHEAD = 512;

/** The most recently used entries, by key, within a byte budget. */
export class MemoryTier {
  readonly #maxBytes: number;
  /** From the least to the most recently used. */
  readonly #slots = new Map<string, { variants: Entry[]; bytes: number }>();
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get(key: string): Entry[] {
    const slot = this.#slots.get(key);
    if (!slot) return [];
    this.#slots.delete(key);
    this.#slots.set(key, slot);
    return slot.variants;
  }

  /** Puts the entry in place of the variants that its request would have been given. */
  add(entry: Entry, requestHeaders: HeaderList): void {
    const variants = this.get(entry.key);
    const others = variants.filter((old) => !isReplacedBy(old, entry, requestHeaders));
    const replaced = variants.filter((old) => !others.includes(old));
    if (replaced.some((old) => supersedes(old, entry))) return;
    entry.tags = mergeTags(...replaced.map((old) => old.tags), entry.tags);
    this.set(entry.key, [...others, entry].slice(-MAX_VARIANTS));
  }

  /** Replaces the key's variants. What would take over a quarter is left out. */
  set(key: string, variants: Entry[]): void {
    this.delete(key);
    const bytes = variants.reduce((sum, entry) => sum + entryBytes(entry) + OVERHEAD, 0);
    if (variants.length === 0 || bytes > this.#maxBytes / 4) return;
    while (this.#bytes + bytes > this.#maxBytes) this.delete(this.#slots.keys().next().value ?? '');
    this.#slots.set(key, { variants, bytes });
    this.#bytes += bytes;
  }

  delete(key: string): void {
    this.#bytes -= this.#slots.get(key)?.bytes ?? 0;
    this.#slots.delete(key);
  }

  deleteWhere(isDeleted: (entry: Entry) => boolean): void {
    for (const [key, { variants }] of this.#slots) if (variants.some(isDeleted)) this.delete(key);
  }

  clear(): void {
    this.#slots.clear();
    this.#bytes = 0;
  }
}
