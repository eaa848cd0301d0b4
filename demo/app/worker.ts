import { serve } from 'wayhouse/sw';
import { precacheAndRoute } from 'workbox-precaching';

/** Defined by the build. */
declare const APP_SHELL: { url: string; revision: string }[];

// Workbox keeps the app's own files, and Wayhouse its data.
precacheAndRoute(APP_SHELL, { ignoreURLParametersMatching: [/./] });
serve({ cache: { maxBytes: 2 ** 20 }, outbox: { maxDelay: 10_000 } });
