export interface Progress {
  /** Bytes so far. Within one attempt it never goes back. */
  loaded: number;
  /** Absent when the size is not known. */
  total?: number;
  /** From 0 to 1. Absent while the size is not known. */
  fraction?: number;
  /** Bytes a second, over this attempt. */
  speed: number;
  /** This is the last event: all the bytes are there. */
  done: boolean;
}
