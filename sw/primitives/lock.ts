/** Runs the work under a Web Lock, or at once where there are none. With site data blocked, they are refused. */
export async function withLock<T>(name: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  let working: Promise<T> | undefined;
  // The work's own failure is in `working`.
  await navigator.locks?.request(name, { signal }, () => (working = work())).catch(() => {});
  if (!working) signal.throwIfAborted();
  return working ?? work();
}
