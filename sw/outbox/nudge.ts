import { after, stamp } from '../primitives/time.js';

/** Successes cut a backoff short at most this often, so that a busy app does not hammer a sick server. */
const NUDGE_EVERY = 2000;

/** Gives the function to call after each success. `nudge` hears when the latest one was, at once or after a rest. */
export function pacedNudge(nudge: (at: number) => void): () => void {
  let isResting = false;
  let unheard: number | undefined;
  const tell = (): void => {
    isResting = unheard !== undefined;
    if (unheard === undefined) return;
    nudge(unheard);
    unheard = undefined;
    after(NUDGE_EVERY, tell);
  };
  return () => {
    unheard = stamp();
    if (!isResting) tell();
  };
}
