const DAY_MINUTES = 24 * 60;

/** In minutes after the midnight before its start, so the end may lie beyond a day. */
export interface SessionHours {
  startMinutes: number;
  endMinutes: number;
}

/** Gives each start the end that follows it. Returns undefined unless each has exactly one before the next start. */
export function pairSessions(starts: readonly number[], ends: readonly number[] = starts): SessionHours[] | undefined {
  const sessions = starts.flatMap((startMinutes, index) => {
    const nextMinutes = starts[index + 1] ?? (starts[0] ?? 0) + DAY_MINUTES;
    const endMinutes = [...ends, ...ends.map((minutes) => minutes + DAY_MINUTES)].find((each) => each > startMinutes);
    return endMinutes !== undefined && endMinutes <= nextMinutes ? { startMinutes, endMinutes } : [];
  });
  return sessions.length === starts.length && ends.length === starts.length ? sessions : undefined;
}
