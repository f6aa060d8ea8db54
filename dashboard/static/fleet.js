// The Fleet page: the totals, then a row for each site. A row leads to its Live page.
import { element, setText, syncList, toned } from "./dom.js";
import { FleetFilter } from "./fleet_filter.js";
import { createOverview } from "./overview.js";
import { Steady } from "./steady.js";
import { drawAxis, Strip } from "./strip.js";

const TEXTS = /** @type {const} */ (["name", "about", "state", "power", "rate", "kin"]);
const KEY =
  "Each strip is power from zero to capacity: measured up to Now, then the 90 % band. " +
  "▼ ▲ It moved by 20 % of capacity or more. ▽ △ The chance that such a move comes in that hour.";

/** @typedef {ReturnType<typeof createRow>} Row */

/**
 * @param {string} id
 * @param {import("./screen.js").Screen} screen
 */
function createRow(id, screen) {
  const cell = (/** @type {string} */ name) => element("span", `wr-site-${name}`);
  const [name, about, state, power, rate, kin] = [
    element("b"),
    element("small"),
    ...["state wr-banner", "power", "rate", "kin"].map(cell),
  ];
  const [age, alarm] = [cell("age"), cell("alarm")];
  const [words, alarmState, size] = [element("b"), element("small"), element("small")];
  const strip = new Strip();
  alarm.append(element("span", "", words, " ", alarmState), " ", size);
  const title = element("span", "wr-site-name", name, " ", about);
  const link = screen.linkTo(id, "wr-card wr-site-row", title, state, strip.node);
  link.append(power, rate, age, alarm, kin);
  const texts = { name, about, state, power, rate, kin };
  const drawn = /** @type {Site | null} */ (null);
  return Object.assign(link, { texts, age, alarm, words, alarmState, size, strip, drawn });
}

/**
 * @param {Row} row
 * @param {FleetItem} item
 * @param {Parts} latest
 */
function fillRow(row, { id, site, next, depth }, latest) {
  const { axis, ages } = latest;
  if (axis) row.strip.show(latest[`past:${id}`], next, axis.apart[id] ?? axis.now, axis);
  setText(row.age, ages?.[id] ?? "?");
  row.style.setProperty("--depth", String(depth));
  if (row.drawn === site) return;
  row.drawn = site;
  for (const name of TEXTS) setText(row.texts[name], site[name]);
  row.texts.name.title = site.name;
  toned(site.tone, row.texts.state).dataset.watch = site.watch;
  toned(site.alarm?.tone ?? "", row.alarm);
  row.classList.toggle("wr-softened", site.alarm?.quiet ?? true);
  row.alarm.classList.toggle("wr-urgent", Boolean(site.alarm?.urgent));
  row.alarm.classList.toggle("wr-quiet", Boolean(site.alarm?.quiet));
  setText(row.words, site.alarm?.words ?? "");
  setText(row.alarmState, site.alarm?.state ?? "None");
  setText(row.size, site.alarm?.size ?? "");
}

/**
 * @param {HTMLElement} root
 * @returns {View<ScreenData>}
 */
export default function (root) {
  const [totals, sites] = [element("div", "wr-totals"), element("div", "wr-sites")];
  const [times, key] = [element("span", "wr-axis"), element("p", "wr-label wr-key")];
  const hidden = element("p", "wr-hidden-sites");
  const steady = new Steady(sites);
  /** @type {Map<string, Row>} Rows outlive a filter, so that typing in the search stays quick. */
  const rows = new Map();
  const filter = new FleetFilter(() => {
    steady.release();
    draw();
  });

  /** @param {string} id */
  function item(id, depth = 0) {
    const [site, next] = [screen.latest[`site:${id}`], screen.latest[`next:${id}`]];
    return site && next ? [{ id, site, next, depth }] : [];
  }

  /** @param {FleetItem} item */
  function rowOf({ id }) {
    const row = rows.get(id) ?? createRow(id, screen);
    rows.set(id, row);
    return row;
  }

  function draw() {
    const { order, worst, axis } = screen.latest;
    if (!order || !worst || !axis) return;
    const groups = order.totals.flatMap(([id, depth]) => item(id, depth));
    filter.offerGroups(groups.map(({ id, site }) => [id, site.name]));
    const all = (filter.worstFirst ? worst : order.sites).flatMap((id) => item(id));
    const shown = filter.apply(all);
    root.style.setProperty("--now", `${(100 * axis.before) / (axis.before + axis.ahead)}%`);
    root.style.setProperty("--rows", String(groups.length + all.length));
    drawAxis(times, axis);
    /** @type {(row: Row, item: FleetItem) => void} */
    const fill = (row, one) => fillRow(row, one, screen.latest);
    const leading = groups.filter((one) => one.depth === 0 || filter.finds(one));
    syncList(totals, leading, rowOf, fill);
    syncList(sites, steady.order(shown), rowOf, fill);
    const left = all.length - shown.length;
    setText(hidden, left ? `The search and filters hide ${left} of ${all.length} sites.` : "");
    const clocks = Object.keys(axis.apart).length
      ? "The sites' clocks differ, so Now is each site's own."
      : `Times are ${axis.zone ? `in ${axis.zone}` : "the data's own"}.`;
    setText(key, `${KEY} ${clocks}`);
  }

  const screen = createOverview(root, "Fleet", draw, filter.node);
  const heading = (/** @type {string} */ words) =>
    element("span", `wr-site-${words.toLowerCase()}`, words);
  const headings = element("div", "wr-site-headings wr-label", heading("Name"), heading("State"));
  headings.append(times, ...["Power", "Rate", "Age", "Alarm"].map(heading));
  root.append(element("div", "wr-fleet", headings, totals, hidden, sites, key));
  return screen;
}
