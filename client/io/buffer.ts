import { BufferedSink } from './buffered-sink.js';
import { BufferedSource } from './buffered-source.js';
import { checkOtherEnd, type Sink } from './sink.js';
import { isSource, type Source } from './source.js';

/**
 * Adds typed reads, lines and search to a source. Read only through the result from then on.
 *
 * @example
 * for await (const line of buffer(sourceFrom(file)).lines()) console.log(line);
 */
export function buffer(source: Source): BufferedSource;
/** Adds typed writes to a sink, and gathers small writes into large ones. */
export function buffer(sink: Sink): BufferedSink;
export function buffer(stream: Source | Sink): BufferedSource | BufferedSink {
  if (isSource(stream)) return new BufferedSource(stream);
  checkOtherEnd(stream);
  return new BufferedSink(stream);
}
