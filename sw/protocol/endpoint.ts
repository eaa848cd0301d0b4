import type { Endpoint } from 'comlink';

/** Comlink's message for a `Poll` call, or for its result. */
interface Envelope<Item> {
  argumentList?: { value: Item[] }[];
  value?: Item[];
}

/**
 * The port as Comlink uses it. A message holds the commands or notices of many calls, and one that cannot be cloned
 * would lose them all. So each of those is swapped for what `replace` gives, and the rest go as they were.
 */
export function batchEndpoint<Item>(
  port: MessagePort,
  replace: (item: Item, error: unknown) => Item,
): Endpoint {
  port.start();
  return {
    addEventListener: port.addEventListener.bind(port),
    removeEventListener: port.removeEventListener.bind(port),
    postMessage(message: Envelope<Item>, transfers = []) {
      try {
        port.postMessage(message, transfers);
      } catch {
        // The items show the error one by one. If none does, the second try throws it.
        (message.argumentList?.[0] ?? message).value?.forEach((item, index, batch) => {
          try {
            structuredClone(item);
          } catch (error) {
            batch[index] = replace(item, error);
          }
        });
        port.postMessage(message);
      }
    },
  };
}
