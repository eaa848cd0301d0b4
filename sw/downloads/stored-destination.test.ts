import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { StoredDestination } from './stored-destination.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Writes one byte a second, and gives how many it has written so far. */
function trickle(destination, seconds) {
  const state = { written: 0 };
  const write = async () => {
    for (; state.written < seconds; state.written++) {
      await destination.write(Uint8Array.of(1));
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  };
  write().catch((error) => (state.error = error));
  return vi.runAllTimersAsync().then(() => state);
}

test('a slow download stops soon after storage fails, and stores nothing beyond the gap', async () => {
  const save = vi.fn().mockRejectedValueOnce(new Error('full'));
  const destination = new StoredDestination({ loaded: 0 }, save);
  expect(await trickle(destination, 100)).toEqual({ written: 2, error: new Error('full') });
  await expect(destination.close(true)).rejects.toThrow('full');
  expect(save).toHaveBeenCalledOnce();
});

test('a slow download waits for storage that is slower still', async () => {
  const destination = new StoredDestination({ loaded: 0 }, () => new Promise(() => {}));
  expect(await trickle(destination, 100)).toEqual({ written: 2 });
});

test('a download of an hour has few parts, and no gap', async () => {
  const parts = [];
  const destination = new StoredDestination({ loaded: 0 }, async ({ loaded }, part) => {
    expect(loaded - part.byteLength).toBe(parts.at(-1) ?? 0);
    parts.push(loaded);
  });
  expect(await trickle(destination, 3600)).toEqual({ written: 3600 });
  expect(parts.at(-1)).toBe(3600);
  expect(parts.length).toBeLessThan(450);
});
