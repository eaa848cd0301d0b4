// A stored reply as text, with what looks like a credential taken out.

const MAX_LENGTH = 20_000;
const HIDDEN = 'REDACTED';

const SECRET_PARTS =
  'auth(?!or(?!i[sz])) token secret passw pwd credential cookie session signature [cx]srf jwt';
const SECRET = new RegExp(
  `${SECRET_PARTS.replaceAll(' ', '|')}|(api|access|private).?key|^(key|sig|sign|code|pass|sid)$`,
  'i',
);

/** Finds `name=value`, `name: value` and `"name": "value"`, and tokens that tell by their shape. */
function redactText(text: string): string {
  return text.replace(/\b(?:Bearer|Basic) [\w.~+/=-]{8,}|\beyJ[\w-]+\.[\w-]+\.[\w-]*/g, HIDDEN).replace(
    // A name with no value matches too, so that the search does not start again inside it.
    /([\w.-]+)(?:("?[ \t]*[=:][ \t]*)(?:"(?:[^"\\]|\\.)*"?|[^\s&;,"<>?]+))?/g,
    (pair, name: string, joint?: string) => (joint && SECRET.test(name) ? name + joint + HIDDEN : pair),
  );
}

function redactBody(text: string): string {
  try {
    const redact = (name: string, value: unknown): unknown => {
      if (SECRET.test(name)) return HIDDEN;
      return typeof value === 'string' ? redactText(value.slice(0, MAX_LENGTH)) : value;
    };
    return JSON.stringify(JSON.parse(text), redact, 2);
  } catch {
    // It is not JSON. One character more than is shown tells that it was cut.
    return redactText(text.slice(0, MAX_LENGTH + 1));
  }
}

export function previewOf(headers: Headers, text: string): string {
  const lines = Array.from(
    headers,
    ([name, value]) => `${name}: ${SECRET.test(name) ? HIDDEN : redactText(value)}`,
  );
  const isText = /^$|^text\/|json|xml|javascript|urlencoded/i.test(headers.get('content-type') ?? '');
  const body = isText ? redactBody(text) : '(not text)';
  return [...lines, '', body.length > MAX_LENGTH ? `${body.slice(0, MAX_LENGTH)}…` : body].join('\n');
}
