/** Names a value in a message. Text and objects may be secret, so only their kind is shown. */
function describeValue(value: unknown): string {
  if (typeof value === 'number' || value == null) return String(value);
  if (typeof value === 'bigint') return `${value}n`;
  return typeof value === 'object' ? Object.prototype.toString.call(value) : `a ${typeof value}`;
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}; got ${describeValue(value)}.`);
}

export function checkInteger(name: string, value: number, min = 0, max = Number.MAX_SAFE_INTEGER): void {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (Number.isInteger(value) && value >= min && value <= max) return;
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`;
  throw new RangeError(`${name} must be an integer, ${range}; got ${value}.`);
}

/** An upper bound: an integer of at least `min`, or Infinity for none. */
export function checkBound(name: string, value: number, min = 0): void {
  if (value !== Infinity) checkInteger(name, value, min);
}

export function checkRange(start: number, end: number, size: number): void {
  checkInteger('start', start, 0, size);
  checkInteger('end', end, start, size);
}

export function checkString(name: string, value: string): void {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
}

export function checkOptions(options: object): void {
  if (typeof options !== 'object' || options === null) throw wrongType('options', 'an object', options);
}

export function checkOneOf(name: string, value: string, allowed: readonly string[]): void {
  checkString(name, value);
  if (!allowed.includes(value)) {
    throw new RangeError(`${name} must be one of ${allowed.join(', ')}; got "${value}".`);
  }
}

/** Unlike `instanceof`, this also knows an array made in another frame. */
export function isUint8Array(value: unknown): value is Uint8Array {
  return (
    value instanceof Uint8Array ||
    (ArrayBuffer.isView(value) && Object.prototype.toString.call(value) === '[object Uint8Array]')
  );
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return names.every((name) => typeof Reflect.get(value, name) === 'function');
}
