import { untilAborted } from '../../sw/primitives/abort.js';
import { SetupError } from '../../sw/protocol/errors.js';
import type { InputOf, OperationName, ResultOf } from '../../sw/protocol/operations.js';
import type { JobOptions } from '../link/job.js';
import type { Link } from '../link/link.js';
import { runRequest } from './run-request.js';

type Answers = {
  [Name in OperationName]?: (
    input: InputOf<Name>,
    job: JobOptions,
  ) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

const nothing = (): undefined => undefined;
const none = (): never[] => [];

/** A server answers as a browser would with nothing stored and no one signed in. What is not here needs a browser. */
const ANSWERS: Answers = {
  fetch: ({ request, interests }, job) => runRequest(request, interests, job),
  idle: nothing,
  'cache.clear': nothing,
  'cache.entries': none,
  'cache.invalidate': nothing,
  'cache.markStale': nothing,
  'cache.put': nothing,
  'cache.stats': () => ({ entries: 0, bytes: 0, maxBytes: 0, requests: 0, hits: 0, network: 0, writes: 0 }),
  'dispatcher.cancel': nothing,
  'dispatcher.configure': nothing,
  'identity.clear': nothing,
  'identity.get': nothing,
  'outbox.drain': nothing,
  'outbox.list': none,
  'outbox.results': none,
};

const REASONS: Record<string, string> = {
  outbox: 'A server has no outbox, so send the request at once, as with toJson()',
  identity: 'One process serves many people, so pass credentials with extend({ headers })',
  downloads: 'A server has no storage for downloads, so use toStream()',
};

/** Carries requests out in this process, and keeps nothing. */
export class ServerLink implements Link {
  readonly isServer = true;
  onFault = nothing;

  async ready(): Promise<'server'> {
    return 'server';
  }

  async run<Name extends OperationName>(
    operation: Name,
    input: InputOf<Name>,
    job: JobOptions = {},
  ): Promise<ResultOf<Name>> {
    job.signal?.throwIfAborted();
    const answer: Answers[Name] = ANSWERS[operation];
    if (answer) return untilAborted(answer(input, job), job.signal);
    const [group = ''] = operation.split('.');
    const name = group === 'downloads' ? 'A download' : operation.replace('outbox.enqueue', 'enqueue');
    throw new SetupError(
      `${name} needs a browser. ${REASONS[group] ?? 'A server keeps nothing between requests'}`,
    );
  }

  channel(): ReturnType<Link['channel']> {
    return { post: nothing, close: nothing };
  }
}
