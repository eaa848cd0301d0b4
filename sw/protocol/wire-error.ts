import { isA } from '../primitives/is-a.js';
import {
  CacheMissError,
  IntegrityError,
  LimitError,
  NetworkError,
  SetupError,
  StorageError,
  TimeoutError,
  WorkerLostError,
  type TimeoutPhase,
} from './errors.js';

/** An error as plain data. Structured cloning would lose its class and fields. */
export interface WireError {
  name: string;
  message: string;
  isDomException?: boolean;
  method?: string;
  url?: string;
  phase?: TimeoutPhase;
  cause?: WireError;
}

const MAX_CAUSES = 4;

export function toWireError(error: unknown, depth = 0): WireError {
  if (!isA(error, Error)) {
    return { name: 'Error', message: typeof error === 'string' ? error : 'A non-error was thrown' };
  }
  const wire: WireError = { name: error.name, message: error.message };
  if (error instanceof DOMException) wire.isDomException = true;
  if ('method' in error && typeof error.method === 'string') wire.method = error.method;
  if ('url' in error && typeof error.url === 'string') wire.url = error.url;
  if (error instanceof TimeoutError) wire.phase = error.phase;
  if (error.cause !== undefined && depth < MAX_CAUSES) wire.cause = toWireError(error.cause, depth + 1);
  return wire;
}

export function fromWireError({ isDomException, cause, ...fields }: WireError): Error {
  const { name, message, phase = 'total' } = fields;
  if (isDomException) return new DOMException(message, name);
  const classes = {
    CacheMissError,
    IntegrityError,
    LimitError,
    NetworkError,
    RangeError,
    SetupError,
    StorageError,
    TimeoutError,
    TypeError,
    WorkerLostError,
  };
  const Class = Object.entries(classes).find(([key]) => key === name)?.[1] ?? Error;
  // The message already names the request, so the fields are assigned and not passed.
  return Object.assign(new Class(message, { phase, ...(cause && { cause: fromWireError(cause) }) }), fields);
}
