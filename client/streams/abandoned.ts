const registry = /* @__PURE__ */ new FinalizationRegistry((request: Pick<AbortController, 'abort'>) =>
  request.abort(),
);

/**
 * A reader that is dropped unfinished must not keep its request, and the worker, alive for ever.
 * Nothing that `request` refers to may refer to the reader.
 */
export function abortWhenDropped<T extends object>(reader: T, request: Pick<AbortController, 'abort'>): T {
  registry.register(reader, request);
  return reader;
}
