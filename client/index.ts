export { createClient, type Client, type ClientOptions } from './client.js';
export { createCall, type Call, type Result } from './call/call.js';
export { createFetch, type CreateFetchOptions } from './builder/create-fetch.js';
export { createScope, type Scope } from './call/scope.js';
export { envelope, EnvelopeError, type EnvelopeOptions } from './reply/envelope.js';
export { HttpStatusError, ParseError } from './reply/errors.js';
export { CacheMode } from '../sw/protocol/cache-mode.js';
export {
  CacheMissError,
  IntegrityError,
  LimitError,
  NetworkError,
  SetupError,
  StorageError,
  TimeoutError,
  WorkerLostError,
} from '../sw/protocol/errors.js';

export type { Meta, WithMeta } from './call/meta.js';
export type { WatchOptions } from './call/watch.js';
export type { CacheOptions, RequestOptions } from './request/options.js';
export type { EnqueueOptions, Ticket } from './outbox/enqueue.js';
export type { Converter } from './reply/converter.js';
export type { Decoder, Parser, Reply } from './reply/reply.js';
export type { RequestDraft } from './request/draft.js';
export type { FetchInit } from './builder/fetch.js';
export type { RequestBuilder } from './builder/request-builder.js';
export type { DownloadOptions } from './streams/download.js';
export type { ServerEvent } from './streams/event-reader.js';
export type { Progress } from './request/progress.js';
export type { DownloadInfo } from '../sw/protocol/downloads.js';
export type { CallEvent } from '../sw/protocol/events.js';
export type { CacheEntryInfo, CacheStats, DispatcherState } from '../sw/protocol/operations.js';
export type { DeliveredWrite, QueuedWrite } from '../sw/protocol/outbox.js';
export type { RetryOptions, TimeoutOptions } from '../sw/protocol/policies.js';
export type { Priority, ReplySource } from '../sw/protocol/request.js';
export type { CacheSelector } from '../sw/protocol/selector.js';
