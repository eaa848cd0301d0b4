// What a page can ask of the worker, and what the two say to each other meanwhile.
import type { HeaderList } from '../primitives/header-list.js';
import type { DownloadInfo, DownloadOrder, Position } from './downloads.js';
import type { Edits } from './edits.js';
import type { CallEvent } from './events.js';
import type { DeliveredWrite, Mend, NewWrite, QueuedWrite, WakeReason, WriteOutcome } from './outbox.js';
import type { DispatcherLimits } from './policies.js';
import type { Priority, ReplyHead, WireReply, WireRequest } from './request.js';
import type { CacheSelector, Selectable } from './selector.js';
import type { IdentitySwitch } from './sign-in.js';

/** What a caller wants to hear about while its request runs. */
export interface Interests {
  events?: boolean;
  progress?: boolean;
  /** The page makes the last hop, so that it can observe the upload. */
  upload?: boolean;
  /** Which cache entry the request reads. */
  entry?: boolean;
  /** Nothing is stored until the page has accepted the reply. */
  verify?: boolean;
}

/** A call that waits for a slot or holds one. */
export interface DispatchedCall {
  id: string;
  method: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  priority: Priority;
  tags: string[];
}

export interface DispatcherState extends Required<DispatcherLimits> {
  /** In the order of their arrival. */
  queued: DispatchedCall[];
  running: DispatchedCall[];
}

export interface CacheStats {
  entries: number;
  bytes: number;
  /** The budget for `bytes`. */
  maxBytes: number;
  /** Requests in a mode other than `ONLY_NETWORK`. */
  requests: number;
  /** Those that the cache answered. */
  hits: number;
  /** Those that went to the network. */
  network: number;
  /** Replies stored. */
  writes: number;
}

export interface CacheEntryInfo {
  method: string;
  /** With its parameters in canonical order, excluded names left out and credential-like values redacted. */
  url: string;
  status: number;
  tags: string[];
  bytes: number;
  /** Milliseconds since the epoch. */
  storedAt: number;
  lastUsedAt: number;
  /** It was requested before a mark that selects it. */
  isStale: boolean;
}

/** Headers that go with every request to one origin while a person is signed in. */
export interface Credentials {
  origin: string;
  headers: HeaderList;
}

export interface Operations {
  /** The reply is absent when it has already gone as a `reply` question or as a stream. A large hit comes unread. */
  fetch(input: {
    request: WireRequest;
    interests: Interests;
  }): (ReplyHead & { body: ArrayBuffer | Blob }) | undefined;
  idle(input: null): void;
  'dispatcher.configure'(input: DispatcherLimits): void;
  'dispatcher.state'(input: null): DispatcherState;
  'dispatcher.cancel'(input: { id?: string; tag?: string }): void;
  'cache.clear'(input: null): void;
  'cache.stats'(input: null): CacheStats;
  'cache.entries'(input: null): CacheEntryInfo[];
  'cache.invalidate'(input: { selector: CacheSelector; excludeKeys: string[] | undefined }): void;
  'cache.markStale'(input: { selector: CacheSelector; excludeKeys: string[] | undefined }): void;
  'cache.put'(input: { request: WireRequest; reply: WireReply }): void;
  'outbox.enqueue'(input: NewWrite): void;
  /** The same for a write with `creates`. An older worker, which would send temporary ids as they are, refuses it. */
  'outbox.create'(input: NewWrite): void;
  /** Sends what is due, and gives the time in milliseconds until more is. */
  'outbox.drain'(input: WakeReason): number | undefined;
  'outbox.list'(input: null): QueuedWrite[];
  'outbox.edits'(input: { ids?: string[] }): Edits;
  'outbox.request'(input: { id: string }): WireRequest;
  'outbox.replace'(input: Mend): void;
  'outbox.results'(input: null): DeliveredWrite[];
  'outbox.outcomes'(input: { ids: string[] }): WriteOutcome[];
  'outbox.retry'(input: { id: string }): void;
  /** Removes a write, or a result that has been read. */
  'outbox.discard'(input: { id: string; withDependents?: boolean }): void;
  /** Gives the file, or the reply with which the server refused. */
  'downloads.store'(input: DownloadOrder & { name: string }): File | WireReply;
  /** The body goes to the page as `chunk` questions. `position` is where an earlier worker left off. */
  'downloads.stream'(input: DownloadOrder & { position: Position }): WireReply | undefined;
  'downloads.get'(input: { name: string }): File | undefined;
  'downloads.list'(input: null): DownloadInfo[];
  'downloads.stop'(input: { name: string; remove: 'nothing' | 'partial' | 'all' }): void;
  'identity.get'(input: null): string | undefined;
  'identity.set'(input: { id: string; data: unknown; credentials: Credentials | undefined }): void;
  'identity.clear'(input: { discardWrites?: boolean }): void;
}

export type OperationName = keyof Operations;
export type InputOf<Name extends OperationName> = Parameters<Operations[Name]>[0];
export type ResultOf<Name extends OperationName> = ReturnType<Operations[Name]>;

export interface ByteCount {
  loaded: number;
  total: number | undefined;
  /** The first count of an attempt. */
  isStart: boolean;
}

/** From the worker, and needs no answer. */
export type Update =
  | { kind: 'event'; event: CallEvent }
  | ({ kind: 'progress' } & ByteCount)
  | { kind: 'entry'; entry: Selectable }
  /** The epoch in which the request runs. Without one, the person who made it has left. */
  | { kind: 'sign-in'; epoch?: string }
  /** What `identity.set` or `identity.clear` has done. */
  | { kind: 'switch'; change: IdentitySwitch }
  /** Which file the chunks of a download belong to. */
  | { kind: 'version'; version: Position['version'] }
  /** A streamed reply begins. Its body follows as `chunk` questions, and ends when the operation is done. */
  | { kind: 'head'; head: ReplyHead };

/** From the worker, which waits for the answer. */
export type Question =
  /** Answered with whether the caller's parser accepts the reply. */
  | { kind: 'reply'; reply: WireReply }
  /** Answered when the caller has taken the chunk. */
  | { kind: 'chunk'; chunk: ArrayBuffer }
  /** A stream has no more chunks. Answered once the caller has accepted all of it. */
  | { kind: 'end' }
  /** Answered with the reply that the page got from the server. */
  | { kind: 'upload'; request: WireRequest; limits: UploadLimits };

export interface UploadLimits {
  headers: number | false;
  stall: number | false;
  maxBodyBytes: number;
}
