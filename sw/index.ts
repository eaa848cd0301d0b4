export { serve, type Engine } from './serve.js';
export { loggingInterceptor, type LoggingOptions } from './interceptors/logging.js';
export { CacheMode } from './protocol/cache-mode.js';
export { CacheMissError, LimitError, NetworkError, StorageError, TimeoutError } from './protocol/errors.js';
export type { Authenticator, Challenge } from './auth/auth-stage.js';
export type { CurrentIdentity } from './identity/identity.js';
export type { Chain, Interceptor } from './interceptors/interceptor.js';
export type { ServeOptions } from './options.js';
export type { RouteOptions } from './route-handler.js';
