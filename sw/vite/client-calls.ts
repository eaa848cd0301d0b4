/** As much of an ESTree node as is read here. */
interface SyntaxNode {
  type: string;
  name?: string;
  value?: unknown;
  computed?: boolean;
  key?: SyntaxNode;
  source?: SyntaxNode | null;
  imported?: SyntaxNode;
  local?: SyntaxNode;
  callee?: SyntaxNode;
  specifiers?: SyntaxNode[];
  arguments?: SyntaxNode[];
  properties?: SyntaxNode[];
}

/** The options of `createClient()` that have a say in what is registered. */
const WORKER_OPTIONS = new Set(['worker', 'scope', 'workerType', 'transport']);

/**
 * What a module's use of `createClient` says about the worker. It is `default` only where the text proves it:
 * `createClient({ baseUrl })` does, while `createClient({ scope })` and `createClient(options)` are `custom`.
 */
export function workerChoiceIn(program: object): 'default' | 'custom' | undefined {
  const nodes = [...nodesOf(program)];
  const names = new Set<string | undefined>();
  const accounted = new Set<SyntaxNode | undefined>();
  for (const { type, source, specifiers = [] } of nodes) {
    if (source?.value !== 'wayhouse') continue;
    if (type === 'ImportExpression' || type === 'ExportAllDeclaration') return 'custom';
    for (const { type: kind, imported, local } of specifiers) {
      if (kind === 'ImportNamespaceSpecifier') return 'custom';
      if (kind === 'ExportSpecifier' && local?.name === 'createClient') return 'custom';
      if (imported?.name !== 'createClient') continue;
      names.add(local?.name);
      accounted.add(imported).add(local);
    }
  }
  const calls = nodes.filter(
    ({ type, callee }) => type === 'CallExpression' && callee?.name && names.has(callee.name),
  );
  for (const call of calls) if (call.arguments?.every(leavesWorkerAlone)) accounted.add(call.callee);
  if (nodes.some((node) => node.type === 'Identifier' && names.has(node.name) && !accounted.has(node)))
    return 'custom';
  return calls.length > 0 ? 'default' : undefined;
}

function leavesWorkerAlone({ type, properties = [] }: SyntaxNode): boolean {
  return (
    type === 'ObjectExpression' &&
    properties.every(
      ({ key, computed }) => key && !computed && !WORKER_OPTIONS.has(String(key.name ?? key.value)),
    )
  );
}

function* nodesOf(value: unknown): Generator<SyntaxNode> {
  if (typeof value !== 'object' || value === null) return;
  // In a syntax tree, only nodes have a type.
  if ('type' in value) yield value as SyntaxNode;
  for (const child of Object.values(value)) yield* nodesOf(child);
}
