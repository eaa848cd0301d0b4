import type { Runtime } from '../runtime/runtime.js';
import type { Settings } from './options.js';

/** What a client hands to its parts. */
export interface ClientContext {
  /** Throws a `SetupError` where there is no browser. */
  runtime(): Runtime;
  settings: Settings;
}
