// The Fleet page: one row for each site, which leads to its Live page.
import { element, setText, syncList, toned } from "./dom.js";
import { createOverview } from "./overview.js";

const HEADINGS = ["Site", "Forecast", "Last 6 hours", "Power", "Rate", "Sample age", "Alarms"];

function trendPath(powers) {
  const points = powers.map((power, at) => {
    if (power === null) return "";
    const pen = at && powers[at - 1] !== null ? "L" : "M";
    return `${pen}${(100 * at) / Math.max(powers.length - 1, 1)} ${100 - 100 * power}`;
  });
  return points.join("");
}

function createRow({ id }, screen) {
  const [name, about, state, power, rate, age, words, alarmState] =
    "b small b span span span b small".split(" ").map((tag) => element(tag));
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
  row.cells = { texts: { name, about, state, power, rate, age }, words, alarmState, alarms };
  row.href = `/?site=${id}`;
  row.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    screen.report("go", { site: id });
  };
  return row;
}

function fillRow(row, site) {
  const { texts, words, alarmState, alarms } = row.cells;
  for (const [name, node] of Object.entries(texts)) setText(node, site[name]);
  toned(site.tone, texts.state);
  toned(site.alarms.tone, alarms).classList.toggle("wr-urgent", site.alarms.urgent);
  setText(words, site.alarms.words);
  setText(alarmState, site.alarms.state);
  row.querySelector("path").setAttribute("d", trendPath(site.trend));
}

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
