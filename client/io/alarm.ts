/** setTimeout fires at once when given more than this. */
const MAX_DELAY = 2 ** 31 - 1;

/** Calls `ring` after `delay` ms, however long, and never for Infinity. Returns a function that cancels it. */
export function setAlarm(delay: number, ring: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const arm = (left: number): void => {
    timer = left > MAX_DELAY ? setTimeout(() => arm(left - MAX_DELAY), MAX_DELAY) : setTimeout(ring, left);
  };
  if (delay !== Infinity) arm(delay);
  return () => clearTimeout(timer);
}
