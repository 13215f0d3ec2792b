/** The name that the fewest edits turn `given` into, whatever the letter case. */
export function nearestName(given: string, names: readonly string[]): string {
  let nearest = { name: "", distance: Number.POSITIVE_INFINITY };
  for (const name of names) {
    const distance = editDistance(given.toLowerCase(), name.toLowerCase());
    if (distance < nearest.distance) nearest = { name, distance };
  }
  return nearest.name;
}

/** Counts insertions and deletions only, so that a shortened name finds its long form. */
function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let line = 0; line < from.length; line++) {
    const row = [line + 1];
    for (let column = 0; column < to.length; column++) {
      const edited = 1 + Math.min(row[column] ?? 0, above[column + 1] ?? 0);
      row.push(from[line] === to[column] ? (above[column] ?? 0) : edited);
    }
    above = row;
  }
  return above[to.length] ?? 0;
}
