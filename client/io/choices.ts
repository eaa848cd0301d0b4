import { bytesOf, type Bytes } from './byte-string.js';
import { wrongType } from './checks.js';
import type { Search } from './search.js';

interface Match {
  /** The index of the option. */
  readonly value: number;
  readonly byteCount: number;
}

interface TrieNode {
  match: Match | null;
  readonly children: Map<number, TrieNode>;
}

/**
 * Options prepared once for `select`, which then tells which of them comes next in one pass.
 *
 * @example
 * const methods = new Choices(['GET ', 'POST ']);
 * const index = await source.select(methods); // 0, 1 or null
 */
export class Choices {
  readonly #root: TrieNode = { match: null, children: new Map() };

  /** The options must be distinct, and none may be empty. */
  constructor(options: readonly Bytes[]) {
    if (!Array.isArray(options)) throw wrongType('options', 'an array', options);
    if (options.length === 0) throw new RangeError('options must have at least one entry.');
    for (const [index, option] of options.entries()) this.#add(index, bytesOf(`options[${index}]`, option));
  }

  #add(index: number, bytes: Uint8Array): void {
    if (bytes.length === 0) throw new RangeError(`options[${index}] must not be empty.`);
    let node = this.#root;
    for (const byte of bytes) {
      const child = node.children.get(byte) ?? { match: null, children: new Map() };
      node.children.set(byte, child);
      node = child;
    }
    if (node.match) throw new RangeError(`options[${index}] repeats options[${node.match.value}].`);
    node.match = { value: index, byteCount: bytes.length };
  }

  /** @internal Finds the longest option at the front. Settled as soon as no longer one can follow. */
  static search(choices: Choices): Search<Match | null> {
    if (!(choices instanceof Choices)) throw wrongType('choices', 'a Choices', choices);
    let node = choices.#root;
    let longest: Match | null = null;
    const settles = (byte: number): boolean => {
      const child = node.children.get(byte);
      if (!child) return true;
      node = child;
      longest = child.match ?? longest;
      return child.children.size === 0;
    };
    return { start: 0, end: Infinity, scan: (run) => run.findIndex(settles), answer: () => longest };
  }
}
