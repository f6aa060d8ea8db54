// The Fleet page: one row for each site, which leads to its Live page.
import { element, setText, syncList, toned } from "./dom.js";
import { createOverview } from "./overview.js";

const HEADINGS = ["Site", "Forecast", "Last 6 hours", "Power", "Rate", "Sample age", "Alarms"];
const TEXTS = /** @type {const} */ (["name", "about", "state", "power", "rate", "age"]);

/** @param {(number | null)[]} powers */
function trendPath(powers) {
  const points = powers.map((power, at) => {
    if (power === null) return "";
    const pen = at && powers[at - 1] !== null ? "L" : "M";
    return `${pen}${(100 * at) / Math.max(powers.length - 1, 1)} ${100 - 100 * power}`;
  });
  return points.join("");
}

/**
 * @param {Site} site
 * @param {import("./screen.js").Screen} screen
 */
function createRow({ id }, screen) {
  const [name, state, words] = [element("b"), element("b"), element("b")];
  const [about, alarmState] = [element("small"), element("small")];
  const [power, rate, age] = [element("span"), element("span"), element("span")];
  const trend = element("span", "wr-trend");
  trend.innerHTML = '<svg viewBox="0 -5 100 110" preserveAspectRatio="none"><path/></svg>';
  state.className = "wr-banner";
  const alarms = element("span", "wr-site-alarms", words, alarmState);
  const row = element(
    "a",
    "wr-card wr-site-row",
    element("span", "", name, about),
    state,
    trend,
    power,
    rate,
    age,
    alarms,
  );
  row.href = `/?site=${id}`;
  row.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    screen.report("go", { site: id });
  };
  const texts = { name, about, state, power, rate, age };
  return Object.assign(row, { cells: { texts, words, alarmState, alarms } });
}

/**
 * @param {ReturnType<typeof createRow>} row
 * @param {Site} site
 */
function fillRow(row, site) {
  const { texts, words, alarmState, alarms } = row.cells;
  for (const name of TEXTS) setText(texts[name], site[name]);
  toned(site.tone, texts.state);
  toned(site.alarms.tone, alarms).classList.toggle("wr-urgent", site.alarms.urgent);
  setText(words, site.alarms.words);
  setText(alarmState, site.alarms.state);
  row.querySelector("path")?.setAttribute("d", trendPath(site.trend));
}

/**
 * @param {HTMLElement} root
 * @returns {View<ScreenData>}
 */
export default function (root) {
  const rows = element("div", "wr-site-rows");
  const screen = createOverview(root, "Fleet", ({ sites }) => {
    if (sites) syncList(rows, sites, (site) => createRow(site, screen), fillRow);
  });
  const headings = element(
    "div",
    "wr-site-headings wr-label",
    ...HEADINGS.map((one) => element("span", "", one)),
  );
  root.append(element("div", "wr-fleet", headings, rows));
  return screen;
}
