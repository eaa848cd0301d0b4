const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const TIME = String.raw`(?<hour>\d\d):(?<minute>\d\d):(?<second>\d\d)`;
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)';
const FORMS = [
  String.raw`${WEEKDAY}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) ${TIME} GMT`,
  String.raw`(?:mon|tues|wednes|thurs|fri|satur|sun)day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) ${TIME} GMT`,
  String.raw`${WEEKDAY} (?<month>\w{3}) (?<day>[ \d]\d) ${TIME} (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}$`, 'i'));

/**
 * The three date forms of RFC 9110 section 5.6.7, in any letter case, as milliseconds since the epoch.
 * `Date.parse` would also take "0" or "junk 1" for a date. `now` places a two-digit year.
 */
export function parseHttpDate(text: string | undefined, now: number): number | undefined {
  const fields = FORMS.map((form) => form.exec(text?.trim() ?? '')?.groups).find(Boolean);
  if (!fields) return undefined;
  const field = (name: string): number => Number(fields[name]);
  const month = MONTHS.indexOf(fields.month?.toLowerCase() ?? '');
  let year = field('year');
  if (fields.year?.length === 2) {
    const latest = new Date(now).getUTCFullYear() + 50;
    year = latest - ((latest - year) % 100);
  }
  const date = new Date(0);
  date.setUTCFullYear(year, month, field('day'));
  if (date.getUTCMonth() !== month || field('hour') > 23 || field('minute') > 59 || field('second') > 60) {
    return undefined;
  }
  return date.setUTCHours(field('hour'), field('minute'), field('second'));
}
