import type { Browser } from './devtools.js';

/** What a part of the benchmark is given. */
export interface Bench {
  /** A Chromium of the part's own, on a fresh profile. */
  browser: Browser;
  /** How many times to take each measurement. */
  rounds: number;
}

/** A part measures one subject and prints its tables. */
export interface Part {
  run(bench: Bench): Promise<void> | void;
  /** Its rounds, unless `--rounds` says otherwise. */
  rounds: number;
}
