/** Browsers refuse `keepalive` once such bodies on their way pass 64 KiB, and half of that is left to the app. */
let bytesLeft = 32 * 2 ** 10;

/**
 * Chromium lets a worker that is installing have three fetches at a time, so a first visit's requests would wait
 * behind the whole precache. It exempts those with `keepalive`. Gives whether to set it for a body of this size.
 */
export function skipsInstallThrottle(bytes: number): boolean {
  const isInstalling = Reflect.get(globalThis, 'serviceWorker')?.state === 'installing';
  if (!isInstalling || bytes > bytesLeft) return false;
  bytesLeft -= bytes;
  return true;
}
