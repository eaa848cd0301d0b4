import { serve } from 'wayhouse/sw';

// A small cache, so that the inspector's meter moves, and a short backoff.
serve({ cache: { maxBytes: 2 ** 20 }, outbox: { maxDelay: 10_000 } });
