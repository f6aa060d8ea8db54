// A site's last hours and its next six, on the time axis that all rows of Fleet share.
// dashboard/push/strips.py makes the numbers.
import { NO_HOURS_AHEAD } from "./ahead.js";
import { element, setText, toned } from "./dom.js";
import { MINUTE, zoneTicks } from "./ticks.js";

const LABEL_WIDTH_EM = 2.9;
const MEASURED = { up: "▲", down: "▼" };
const LIKELY = { up: "△", down: "▽" };

/**
 * A length of time as a share of the strip's width.
 * @param {number} minutes
 * @param {Axis} axis
 */
const width = (minutes, { before, ahead }) => `${(100 * minutes) / (before + ahead)}%`;

/**
 * @param {(number | null)[][]} points Minutes and per cent. A null lifts the pen.
 */
function path(points) {
  const pen = (/** @type {number} */ at) => (at && points[at - 1][1] !== null ? "L" : "M");
  return points.map(([x, y], at) => (y === null ? "" : `${pen(at)}${x} ${100 - y}h0`)).join("");
}

/** A drawing whose left edge is its origin, so that it need only be slid as time passes. */
class Sheet {
  /** @type {Past | Band | undefined} */
  shown;
  node = element("span", "wr-sheet");

  /**
   * @template {Past | Band} Data
   * @param {Data | undefined} data
   * @param {number} now
   * @param {Axis} axis
   * @param {(data: Data) => Record<string, string>} paths By their class.
   */
  show(data, now, axis, paths) {
    this.node.hidden = !data;
    if (!data) return;
    this.node.style.translate = width(data.origin - now + axis.before, axis);
    if (data === this.shown) return;
    this.shown = data;
    const drawn = Object.entries(paths(data)).map(([name, d]) => `<path class="${name}" d="${d}"/>`);
    const box = `0 -8 ${axis.before + axis.ahead} 116`;
    this.node.innerHTML = `<svg viewBox="${box}" preserveAspectRatio="none">${drawn.join("")}</svg>`;
    for (const [first, last, tone, chance] of data.moves) {
      const label = chance < 1 ? `${LIKELY[tone]} ${Math.round(100 * chance)} %` : MEASURED[tone];
      const move = toned(tone, element("span", "wr-move", label));
      Object.assign(move.style, { left: width(first, axis), width: width(last - first, axis) });
      move.style.setProperty("--chance", String(chance));
      this.node.prepend(move);
    }
  }
}

export class Strip {
  past = new Sheet();
  next = new Sheet();
  missing = element("span", "wr-missing");
  node = element("span", "wr-strip", this.past.node, this.next.node, this.missing);

  /**
   * @param {Past | undefined} past
   * @param {Next} next
   * @param {number} now On the site's own clock.
   * @param {Axis} axis
   */
  show(past, next, now, axis) {
    this.past.show(past, now, axis, ({ powers, step, newest }) => {
      const points = powers.map((power, at) => [(at + 1 - powers.length) * step, power]);
      return { "wr-measured": path(newest ? [...points, newest] : points) };
    });
    this.next.show("band" in next ? next : undefined, now, axis, ({ band }) => {
      const level = (/** @type {number} */ at) => band.map((one) => [one[0], one[at]]);
      return { "wr-band": path([...level(1), ...level(3).reverse()]), "wr-median": path(level(2)) };
    });
    this.next.node.classList.toggle("wr-high", "band" in next && next.band[0][2] > 50);
    this.missing.hidden = "band" in next;
    if ("missing" in next) {
      const glyph = next.missing === "fault" ? "✕" : "…";
      setText(toned(next.missing, this.missing), `${glyph} No forecast`);
    }
    const words = "band" in next ? next.words : NO_HOURS_AHEAD.words;
    if (this.node.title !== words)
      Object.assign(this.node, { role: "img", title: words, ariaLabel: words });
  }
}

/**
 * Labels the axis with times of day, or with hours from now where the sites' clocks differ.
 * @param {HTMLElement} node
 * @param {Axis} axis
 */
export function drawAxis(node, axis) {
  const { now, before, ahead, zone, apart } = axis;
  const room = node.clientWidth / parseFloat(getComputedStyle(node).fontSize) / LABEL_WIDTH_EM;
  const each = (before + ahead) / Math.max(room, 3);
  /** @type {[number, string][]} */
  let ticks = [-2, 2, 4].map((hours) => [60 * hours, `${hours < 0 ? "−" : "+"}${Math.abs(hours)} h`]);
  if (!Object.keys(apart).length) {
    const range = [(now - before) * MINUTE, (now + ahead) * MINUTE];
    const { tickvals, ticktext } = zoneTicks(range, zone ?? "UTC", (before + ahead) / each);
    ticks = tickvals.map((time, at) => [time / MINUTE - now, ticktext[at].slice(0, 5)]);
  }
  const clear = ticks.filter(
    ([at]) => Math.abs(at) > 0.85 * each && at > each / 2 - before && at < ahead - each / 2,
  );
  node.replaceChildren(
    ...[/** @type {const} */ ([0, "Now"]), ...clear].map(([at, words]) => {
      const label = element(at ? "span" : "b", "", words);
      label.style.left = width(before + at, axis);
      return label;
    }),
  );
}
