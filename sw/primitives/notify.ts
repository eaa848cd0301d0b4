/** Calls a user's listener. If it throws, the error is reported like any uncaught one, and our work goes on. */
export function notify<T>(listener: (value: T) => unknown, value: T): void {
  try {
    listener(value);
  } catch (error) {
    // Node has no `reportError`.
    (globalThis.reportError ?? console.error)(error);
  }
}
