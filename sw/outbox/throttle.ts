import { after, stamp } from '../primitives/time.js';

/** Gives a function that calls `listener` at most once an interval, with the time of its own latest call. */
export function throttle(interval: number, listener: (at: number) => void): () => void {
  let isPaused = false;
  let unheard: number | undefined;
  const tell = (): void => {
    isPaused = unheard !== undefined;
    if (unheard === undefined) return;
    listener(unheard);
    unheard = undefined;
    after(interval, tell);
  };
  return () => {
    unheard = stamp();
    if (!isPaused) tell();
  };
}
