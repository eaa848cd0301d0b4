import { emptySegment, recycle, SEGMENT_SIZE, sharedSegment, type Segment } from './segment.js';

/** Shorter runs are copied rather than linked, so that a trickle of bytes does not make a long chain. */
const LINK_MINIMUM = 1024;

/** A segment, and how many bytes had entered the chain before `data[0]` would have. */
interface Place {
  segment: Segment;
  origin: number;
}

/** The storage of a ByteBuffer: a list of non-empty segments. Callers check the arguments. */
export class SegmentChain {
  size = 0;
  /** How many bytes have ever left the front. */
  consumed = 0;
  #head: Segment | null = null;
  #tail: Segment | null = null;
  /** Where the last walk ended. Resuming there keeps a search over a growing chain linear. */
  #bookmark: Place | null = null;

  link(segment: Segment): void {
    segment.previous = this.#tail;
    segment.next = null;
    if (this.#tail) this.#tail.next = segment;
    else this.#head = segment;
    this.#tail = segment;
    this.size += segment.end - segment.start;
  }

  /** Lets `fill` write to `data` from `at`, where `room` bytes are free, and keeps as many as it returns. */
  extend(room: number, fill: (data: Uint8Array, at: number) => number): number {
    const tail = this.#tail;
    const segment = tail?.appendable && SEGMENT_SIZE - tail.end >= room ? tail : emptySegment();
    const count = fill(segment.data, segment.end);
    segment.end += count;
    if (segment === tail) this.size += count;
    else if (count > 0) this.link(segment);
    return count;
  }

  append(bytes: Uint8Array, start = 0, end = bytes.length): void {
    while (start < end) {
      start += this.extend(1, (data, at) => {
        const count = Math.min(end - start, SEGMENT_SIZE - at);
        copy(bytes, start, start + count, data, at);
        return count;
      });
    }
  }

  drop(count: number): void {
    for (let head = this.#head; head && count > 0; head = this.#head) {
      const step = Math.min(count, head.end - head.start);
      if (this.#advance(head, step)) recycle(head);
      count -= step;
    }
  }

  moveTo(target: SegmentChain, count: number): void {
    for (let head = this.#head; head && count > 0; head = this.#head) {
      const step = Math.min(count, head.end - head.start);
      if (step === head.end - head.start && step >= LINK_MINIMUM) {
        this.#advance(head, step);
        target.link(head);
      } else {
        target.#share(head, head.start, head.start + step);
        this.drop(step);
      }
      count -= step;
    }
  }

  copyTo(target: SegmentChain, start: number, end: number): void {
    this.walk(start, end, (segment, from, to) => target.#share(segment, from, to));
  }

  /** Copies the bytes from `start` to `end` to the front of `target`. */
  copyOut<T extends Uint8Array>(target: T, start: number, end: number): T {
    let at = 0;
    this.walk(start, end, ({ data }, from, to) => {
      copy(data, from, to, target, at);
      at += to - from;
    });
    return target;
  }

  /** The first `count` bytes in one piece, copied only if they span segments. Valid until the next change. */
  front(count: number): Uint8Array {
    const head = this.#head;
    if (head && head.end - head.start >= count) return head.data.subarray(head.start, head.start + count);
    return this.copyOut(new Uint8Array(count), 0, count);
  }

  /** Shows `visit` each run of `segment.data` that lies from `start` to `end`, until it returns true. */
  walk(
    start: number,
    end: number,
    visit: (segment: Segment, from: number, to: number) => boolean | void,
  ): void {
    const place = start < end ? this.#seek(start) : null;
    if (!place) return;
    const last = this.consumed + end;
    let from = this.consumed + start - place.origin;
    for (;;) {
      const { segment, origin } = place;
      const stop = visit(segment, from, Math.min(segment.end, last - origin));
      if (stop || origin + segment.end >= last || !stepForward(place)) return;
      from = place.segment.start;
    }
  }

  #seek(offset: number): Place | null {
    const head = this.#head;
    if (!head) return null;
    const position = this.consumed + offset;
    let place = this.#bookmark;
    if (!place || offset < Math.abs(place.origin + place.segment.start - position)) {
      place = this.#bookmark = { segment: head, origin: this.consumed - head.start };
    }
    while (position < place.origin + place.segment.start && stepBack(place));
    while (position >= place.origin + place.segment.end && stepForward(place));
    return place;
  }

  /** Consumes `count` bytes of the head. If they are all it has, unlinks it intact and returns true. */
  #advance(head: Segment, count: number): boolean {
    this.size -= count;
    this.consumed += count;
    if (count < head.end - head.start) {
      head.start += count;
      return false;
    }
    if (this.#bookmark?.segment === head) this.#bookmark = null;
    this.#head = head.next;
    if (head.next) head.next.previous = null;
    else this.#tail = null;
    return true;
  }

  #share(segment: Segment, from: number, to: number): void {
    if (to - from < LINK_MINIMUM) return this.append(segment.data, from, to);
    segment.shared = true;
    this.link(sharedSegment(segment.data, from, to));
  }
}

function stepForward(place: Place): boolean {
  const { next, end } = place.segment;
  if (!next) return false;
  place.origin += end - next.start;
  place.segment = next;
  return true;
}

function stepBack(place: Place): boolean {
  const { previous, start } = place.segment;
  if (!previous) return false;
  place.origin += start - previous.end;
  place.segment = previous;
  return true;
}

function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  // A few bytes go by a loop, which spares an integer read or write the allocation of a view.
  if (end - start > 16) target.set(source.subarray(start, end), at);
  else while (start < end) target[at++] = source[start++] ?? 0;
}
