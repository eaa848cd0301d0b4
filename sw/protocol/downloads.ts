import type { WireRequest } from './request.js';

export interface DownloadOrder {
  request: WireRequest;
  /** In lower-case hex. */
  sha256: string | undefined;
  events: boolean;
}

/** What identifies the file that the bytes so far came from. */
export interface FileVersion {
  /** A strong validator. With neither, the download cannot resume. */
  etag?: string | undefined;
  lastModified?: string | undefined;
  total?: number | undefined;
  type: string;
  /** It came from another origin, perhaps by a redirect. */
  isForeign?: boolean;
}

export interface Position {
  loaded: number;
  version: FileVersion | undefined;
}

export interface DownloadInfo {
  name: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  state: 'running' | 'paused' | 'complete';
  /** The bytes in storage. */
  loaded: number;
  total: number | undefined;
}
