import { stamp } from '../primitives/time.js';

export const COUNTERS = ['requests', 'hits', 'network', 'writes'] as const;

export type Counter = (typeof COUNTERS)[number];

/** What hits have left to be written. It goes along with the next transaction, so that a hit waits for no write. */
export class Notes {
  readonly touches = new Map<string, { lastUsedAt: number; tags: string[] }>();
  readonly counts: Record<Counter, number> = { requests: 0, hits: 0, network: 0, writes: 0 };

  touch(id: string, tags: string[], lastUsedAt = stamp()): void {
    const noted = this.touches.get(id) ?? { lastUsedAt, tags: [] };
    noted.lastUsedAt = Math.max(noted.lastUsedAt, lastUsedAt);
    for (const tag of tags) if (!noted.tags.includes(tag)) noted.tags.push(tag);
    this.touches.set(id, noted);
  }

  /** Takes back what could not be written. */
  restore({ touches, counts }: Partial<Notes>): void {
    for (const [id, { tags, lastUsedAt }] of touches ?? []) this.touch(id, tags, lastUsedAt);
    for (const name of COUNTERS) this.counts[name] += counts?.[name] ?? 0;
  }
}
