import { pastTime } from '../primitives/clock.js';
import { getHeader, withHeader, type HeaderList } from '../primitives/header-list.js';

const KEPT = 8;

/** One run of the authenticator. */
export interface Renewal {
  /** The origin and the identity's epoch. */
  realm: string;
  /** The headers of the request that was refused. */
  refused: HeaderList;
  /** What to send from now on. Absent if the authenticator gave up or threw. */
  fresh: HeaderList | undefined;
  failure?: { error: unknown };
  finishedAt: number;
}

export function applyHeaders(headers: HeaderList, fresh: HeaderList): HeaderList {
  return fresh.reduce((result, [name, value]) => withHeader(result, name, value), headers);
}

/** Remembers the last few renewals, so that a late 401 for an old token causes no other. */
export class Renewals {
  #renewals: Renewal[] = [];

  add(renewal: Renewal): void {
    // Whoever still holds the token before the last one goes straight to the newest.
    for (const older of this.#renewals) {
      const leadsHere = older.fresh && isFor(renewal, older.realm, applyHeaders(older.refused, older.fresh));
      if (leadsHere && renewal.fresh) older.fresh = renewal.fresh;
    }
    this.#renewals = [...this.#renewals, renewal].slice(-KEPT);
  }

  /**
   * The renewal that answers a 401 for a request with these headers. Only the very credentials that were renewed
   * match, so one person's request never gets another's token.
   */
  find(realm: string, headers: HeaderList, requestedAt: number): Renewal | undefined {
    return this.#renewals.findLast(
      (renewal) =>
        isFor(renewal, realm, headers) &&
        (requestedAt < pastTime(renewal.finishedAt) ||
          renewal.fresh?.some(([name, value]) => getHeader(headers, name) !== value)),
    );
  }
}

function isFor({ realm, refused, fresh = [] }: Renewal, requestRealm: string, headers: HeaderList): boolean {
  const names = ['authorization', ...fresh.map(([name]) => name)];
  return (
    realm === requestRealm && names.every((name) => getHeader(headers, name) === getHeader(refused, name))
  );
}
