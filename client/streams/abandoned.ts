let registry: FinalizationRegistry<Pick<AbortController, 'abort'>> | undefined;

/**
 * A reader that is dropped unfinished must not keep its request, and the worker, alive for ever.
 * Nothing that `request` refers to may refer to the reader.
 */
export function abortWhenDropped<T extends object>(reader: T, request: Pick<AbortController, 'abort'>): T {
  // Some edge runtimes have none.
  if (typeof FinalizationRegistry === 'function')
    (registry ??= new FinalizationRegistry(abort)).register(reader, request);
  return reader;
}

function abort(request: Pick<AbortController, 'abort'>): void {
  request.abort();
}
