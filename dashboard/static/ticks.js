// Labels in a time zone for an axis of milliseconds. Plotly knows no zones.

export const MINUTE = 60e3;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MONTH = 30 * DAY;
const SPACINGS = [
  ...[5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
  ...[1, 3, 6, 12, 24, 60].map((count) => count * MONTH),
];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/**
 * @param {number} time
 * @param {string} timeZone
 */
function offsetAt(time, timeZone) {
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  const [, sign, hours, minutes] = format.format(time).match(/([+−-])(\d\d):(\d\d)/) ?? [];
  return sign ? (sign === "+" ? 1 : -1) * (Number(hours) * HOUR + Number(minutes) * MINUTE) : 0;
}

/**
 * Round readings of a wall clock, as milliseconds.
 * @param {number} first
 * @param {number} last
 * @param {number} spacing
 */
function* roundTimes(first, last, spacing) {
  if (spacing < MONTH) {
    for (let wall = Math.floor(first / spacing) * spacing; wall <= last; wall += spacing)
      yield wall;
    return;
  }
  const year = new Date(first).getUTCFullYear();
  for (let month = 0; Date.UTC(year, month) <= last; month += spacing / MONTH)
    yield Date.UTC(year, month);
}

/**
 * @param {number[]} range
 * @param {string} timeZone
 * @param {number} most
 */
export function zoneTicks([first, last], timeZone, most) {
  const spacing = SPACINGS.find((one) => (last - first) / one <= most) ?? Math.max(...SPACINGS);
  const offsets = new Set(
    [first, (first + last) / 2, last].map((time) => offsetAt(time, timeZone)),
  );
  /** @type {Map<number, number>} */
  const ticks = new Map();
  for (const wall of roundTimes(
    first + Math.min(...offsets),
    last + Math.max(...offsets),
    spacing,
  )) {
    // A clock change makes a reading occur twice, or never.
    for (const guess of [wall - DAY, wall + DAY]) {
      const offset = offsetAt(guess, timeZone);
      const time = wall - offset;
      if (time >= first && time <= last && offsetAt(time, timeZone) === offset)
        ticks.set(time, wall);
    }
  }
  const inOrder = [...ticks].sort(([a], [b]) => a - b);
  const tickvals = inOrder.map(([time]) => time);
  /** @type {string | number | undefined} */
  let above;
  const ticktext = inOrder.map(([, reading]) => {
    const wall = new Date(reading);
    const day = `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
    const [fine, coarse] =
      spacing < DAY ? [wall.toISOString().slice(11, 16), day] : [day, wall.getUTCFullYear()];
    const label = coarse === above ? fine : `${fine}<br>${coarse}`;
    above = coarse;
    return label;
  });
  return { tickmode: "array", tickvals, ticktext, tickangle: 0 };
}
