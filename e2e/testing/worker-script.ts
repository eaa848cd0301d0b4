// Built into one script, which runs anew for each test in a scope of its own.
import 'fake-indexeddb/auto';
import { useOwnTimers } from '../../sw/primitives/watchdog.js';
import { serve, type ServeOptions } from '../../sw/index.js';

declare const serveOptions: ServeOptions;

useOwnTimers();
serve(serveOptions);
