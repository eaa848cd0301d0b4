export type OperationType = 'query' | 'mutation' | 'subscription';

/** Strings and comments, which are passed over, then names and the punctuation that matters. */
const TOKEN = /"""(?:\\"""|[^])*?"""|"(?:\\.|[^"\\])*"|#[^\r\n]*|(\w+|[{}()@])/g;

/**
 * The type of a GraphQL request's operation, or `undefined` if that cannot be told, as for a persisted query.
 * Give `text` if the body is at hand: reading it from the request takes a task, and a page that is leaving runs no more.
 */
export async function operationOf(request: Request, text?: string): Promise<OperationType | undefined> {
  try {
    const types = [await parametersOf(request, text)]
      .flat()
      .map(({ query, operationName }) => operationType(query, operationName));
    // A batch is a query only if all of it is.
    return types.includes('mutation')
      ? 'mutation'
      : types.every((type) => type === types[0])
        ? types[0]
        : undefined;
  } catch {
    // It is no GraphQL request that we can read.
    return undefined;
  }
}

type Parameters = Partial<Record<'query' | 'operationName', unknown>>;

async function parametersOf(request: Request, text: string | undefined): Promise<Parameters | Parameters[]> {
  const inUrl = Object.fromEntries(new URL(request.url).searchParams);
  const type = request.headers.get('content-type')?.toLowerCase() ?? '';
  if (request.method === 'GET') return inUrl;
  if (/^application\/graphql\s*(;|$)/.test(type)) return { ...inUrl, query: text ?? (await request.text()) };
  // A form is an upload, whose files are not worth reading. It counts as a write.
  return type.startsWith('multipart/') ? {} : JSON.parse(text ?? (await request.text()));
}

/** For `fragment F on T { a } mutation Add($x: Int = 1) { add }` and the name `Add`, or none, it gives `mutation`. */
export function operationType(document: unknown, name: unknown): OperationType | undefined {
  if (typeof document !== 'string') return undefined;
  /** The first two tokens of each definition, such as `query` and its name, or `{` alone. */
  const heads: string[][] = [];
  let head: string[] | undefined;
  let depth = 0;
  for (const [, token] of document.matchAll(TOKEN)) {
    if (!token) continue;
    if (!head) heads.push((head = []));
    if (depth === 0 && head.length < 2) head.push(token);
    if (token === '{' || token === '(') depth++;
    if (token === '}' || token === ')') depth--;
    if (token === '}' && depth === 0) head = undefined;
  }
  const chosen = heads.filter(([first, second]) => first !== 'fragment' && (!name || second === name));
  const type = chosen.length === 1 && !head ? chosen[0]?.[0] : undefined;
  if (type === 'mutation' || type === 'subscription') return type;
  return type === 'query' || type === '{' ? 'query' : undefined;
}
