import type { Runtime } from '../runtime/runtime.js';
import type { Settings } from './options.js';

/** What a client hands to its parts. */
export interface ClientContext {
  /** On a server, each use gives a new one. */
  runtime(): Runtime;
  settings: Settings;
}
