/** The script that a client uses when it is given none. */
export function defaultWorker(): string {
  return '/sw.js';
}
