import { expect as base, type MatcherReturnType } from '@playwright/test';
import type { SeenReply } from './probe.js';
import { Wayhouse } from './wayhouse.js';

const SOURCES: SeenReply['source'][] = ['network', 'cache', 'revalidated'];

/** Playwright's `expect`, with `toHaveReplyFrom`. */
export const expect = base.extend({
  /**
   * Waits until the page's latest reply for the URL came from this source. With `not`, it waits for a reply from
   * another, so having no reply fails both ways.
   */
  async toHaveReplyFrom(
    wayhouse: Wayhouse,
    url: string | RegExp,
    source: SeenReply['source'],
    options: { timeout?: number } = {},
  ): Promise<MatcherReturnType> {
    if (!(wayhouse instanceof Wayhouse)) throw new TypeError('toHaveReplyFrom needs the wayhouse fixture');
    if (!SOURCES.includes(source)) throw new TypeError(`The source must be one of ${SOURCES.join(', ')}`);
    const { isNot } = this;
    const timeout = options.timeout ?? this.timeout;
    const deadline = timeout === 0 ? Infinity : performance.now() + timeout;
    for (;;) {
      const actual = (await wayhouse.replies(url)).at(-1)?.source;
      const pass = actual === undefined ? isNot : actual === source;
      if (pass !== isNot) return { pass, message: () => '' };
      if (performance.now() >= deadline) {
        const seen = (await wayhouse.replies()).slice(-10);
        const lines = [
          `Expected the latest reply for ${url} ${isNot ? 'not ' : ''}to come from "${source}", ` +
            (actual ? `but it came from "${actual}".` : 'but there is none.'),
          ...seen.map((reply) => `  ${reply.method} ${reply.url}: ${reply.status} from ${reply.source}`),
        ];
        return { pass, message: () => lines.join('\n'), expected: source, actual };
      }
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  },
});
