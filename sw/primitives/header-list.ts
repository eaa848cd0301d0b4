/** Headers as plain data: lower-case names, each at most once. Iterating a `Headers` gives this form. */
export type HeaderList = [name: string, value: string][];

/** `name` must be in lower case, here and below. */
export function getHeader(headers: HeaderList, name: string): string | undefined {
  for (const header of headers) if (header[0] === name) return header[1];
  return undefined;
}

/** A copy with the header replaced, or left out when there is no value. */
export function withHeader(headers: HeaderList, name: string, value?: string): HeaderList {
  const rest = headers.filter((header) => header[0] !== name);
  return value === undefined ? rest : [...rest, [name, value]];
}
