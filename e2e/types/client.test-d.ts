import * as v from 'valibot';
import { expectTypeOf } from 'vitest';
import { CacheMode, createClient, createScope, envelope, type Call, type Result } from 'wayhouse';
import { z } from 'zod';

interface User {
  id: number;
  name: string;
}

const http = createClient();
const request = http.get('/');
const user = request.toJson<User>();

// What is got back.
expectTypeOf(await request.toJson()).toBeUnknown();
expectTypeOf(await user).toEqualTypeOf<User>();
expectTypeOf(await request.toJson(z.object({ at: z.string().transform(Number) }))).toEqualTypeOf<{
  at: number;
}>();
expectTypeOf(await request.toJson(v.array(v.string()))).toEqualTypeOf<string[]>();
expectTypeOf(await request.to(envelope({ schema: z.number() }))).toEqualTypeOf<number>();
expectTypeOf(await request.to(async (reply) => reply.status)).toEqualTypeOf<number>();
expectTypeOf(await request.toDownload('name')).toEqualTypeOf<File>();
expectTypeOf(http.fetch).toExtend<typeof fetch>();
expectTypeOf(user).toExtend<Promise<User>>();

// Operators.
expectTypeOf(
  await user
    .retry(2)
    .timeout(5)
    .map(async ({ name }) => name),
).toEqualTypeOf<string>();
expectTypeOf(await user.orUndefined()).toEqualTypeOf<User | undefined>();
expectTypeOf(await user.onErrorReturnItem(null)).toEqualTypeOf<User | null>();
expectTypeOf(await user.toResult()).toEqualTypeOf<Result<User>>();
expectTypeOf((await user.withMeta()).source).toEqualTypeOf<'network' | 'cache' | 'revalidated'>();
expectTypeOf((await user.orUndefined().withMeta()).status).toEqualTypeOf<number | undefined>();
for await (const { value } of user.cacheThenNetwork()) expectTypeOf(value).toEqualTypeOf<User>();
expectTypeOf(await user.pipe(<T>(call: Call<T>) => call.map((value) => [value]))).toEqualTypeOf<User[]>();
expectTypeOf(await createScope().all([user, request.toText()])).toEqualTypeOf<[User, string]>();

// List operators apply only to arrays.
const users = request.toJson<(User | null)[]>().filter((item) => item !== null);
expectTypeOf(
  await users
    .sortBy(({ name }) => name)
    .distinctBy(({ id }) => id)
    .take(3)
    .slice(1),
).toEqualTypeOf<User[]>();
// @ts-expect-error -- a user is no list
void user.take(1);
// @ts-expect-error -- nor is text
void request.toText().slice(1);
// @ts-expect-error -- nor is an unknown value
void request.toJson().filter(Boolean);

// What is sent.
interface Filter {
  page: number;
  tags?: string[];
}
declare const filter: Filter;
declare const ids: { id: number };
request.query(filter).path(ids).setQuery(new URLSearchParams()).form(filter).multipart({ file: new Blob() });
// @ts-expect-error -- an object has no place in a query
request.query({ nested: { a: 1 } });
// @ts-expect-error -- there is no such mode
request.cache('CACHE_FIRST');
// @ts-expect-error -- the request's inner state is not for users
expectTypeOf(request.spec);
request.cache(CacheMode.ONLY_CACHE, { validTime: 1, key: ({ url }) => url.pathname });
