import { openChannel, type Channel, type Topics } from '../../sw/protocol/broadcast.js';

/**
 * A page's end of a broadcast channel. The browser drops a page from the back/forward cache when a message comes for
 * it, so the channel is closed while the page is away. `onMissed` is called when the page is back and listens again.
 *
 * `scope` gives `undefined` if there is no worker, and so no one to hear.
 */
export function openPageChannel<Topic extends keyof Topics>(
  scope: Promise<string | undefined>,
  topic: Topic,
  listener: (message: Topics[Topic]) => void,
  onMissed: () => void,
): Channel<Topics[Topic]> {
  let channel: Channel<Topics[Topic]> | undefined;
  const withScope = (step: (path: string) => void): void =>
    void scope.then((path) => path !== undefined && step(path));
  const listen = (): void => withScope((path) => (channel ??= openChannel(path, topic, listener)));
  const stopListening = (): void =>
    withScope(() => {
      channel?.close();
      channel = undefined;
    });
  const onPageShow = ({ persisted }: PageTransitionEvent): void => {
    if (!persisted) return;
    listen();
    withScope(() => channel && onMissed());
  };
  listen();
  globalThis.addEventListener?.('pagehide', stopListening);
  globalThis.addEventListener?.('pageshow', onPageShow);
  return {
    post: (message) =>
      withScope((path) => {
        // A page that is leaving may still have something to say.
        const sender = channel ?? openChannel(path, topic, () => {});
        sender.post(message);
        if (sender !== channel) sender.close();
      }),
    close: () => {
      globalThis.removeEventListener?.('pagehide', stopListening);
      globalThis.removeEventListener?.('pageshow', onPageShow);
      stopListening();
    },
  };
}
