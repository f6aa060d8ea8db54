// The picture of one site at one moment. dashboard/panel/picture.py makes its parts.
import { createBanner } from "./banner.js";
import { Chances } from "./chances.js";
import { Chart } from "./chart.js";
import { button, element, setText, toned } from "./dom.js";

const HOUR = 3600e3;
const STORED_HOURS = "windramp-hours";

function readingTile({ label, value, unit, note, tone }) {
  const number = element("div", "wr-value", value, " ", element("small", "", unit));
  const lines = [element("div", "wr-label", label), number, element("div", "wr-label", note)];
  return toned(tone, element("div", "wr-card wr-reading", ...lines));
}

export class Panel {
  constructor(root, darkTwins) {
    this.banner = createBanner();
    this.chances = new Chances();
    this.chart = new Chart(element("div", "wr-plot"), darkTwins);
    this.name = element("span", "wr-name");
    this.tools = element("span", "wr-tools");
    const [marks, clock] = [element("span", "wr-marks"), element("span", "wr-clock")];
    const [readings, age] = [element("div", "wr-contents"), element("div", "wr-contents")];
    const legend = element("div", "wr-legend");
    const chartHead = element("div", "wr-chart-head", legend, this.rangeButtons());
    root.classList.add("wr", "wr-panel");
    root.append(
      element("div", "wr-heading", this.name, marks, this.tools, clock),
      element("div", "wr-top", this.banner.node, readings, age),
      element(
        "div",
        "wr-middle",
        element("div", "wr-card wr-chart", chartHead, this.chart.node),
        this.chances.node,
      ),
    );
    this.drawers = {
      heading: (heading) => {
        setText(this.name, heading.name);
        marks.replaceChildren(...heading.marks.map((mark) => element("span", "wr-mark", mark)));
      },
      clock: ({ day, time }) => clock.replaceChildren(day, " ", element("b", "", time)),
      banner: this.banner.show,
      readings: (all) => readings.replaceChildren(...all.map(readingTile)),
      age: (one) => age.replaceChildren(readingTile(one)),
      chances: (chances) => this.chances.show(chances),
      legend: (all) =>
        legend.replaceChildren(
          ...all.map(({ tone, words }) => toned(tone, element("span", "", words))),
        ),
      figure: (figure) => this.chart.show(figure),
    };
  }

  rangeButtons() {
    const { chart } = this;
    const choose = (hours) => {
      localStorage.setItem(STORED_HOURS, hours);
      chart.lookBack = hours * HOUR;
      chart.setZoom(null);
    };
    const back = button("Zoomed: back to now", () => chart.setZoom(null), "wr-primary");
    const spans = [3, 6, 24].map((hours) => [hours, button(`${hours} h`, () => choose(hours))]);
    chart.onZoom = (zoom) => {
      back.hidden = !zoom;
      for (const [hours, node] of spans)
        node.ariaPressed = !zoom && chart.lookBack === hours * HOUR;
    };
    choose(Number(localStorage.getItem(STORED_HOURS)) || 24);
    return element("div", "wr-ranges", back, ...spans.map(([, node]) => node));
  }

  show(parts) {
    for (const [name, part] of Object.entries(parts)) this.drawers[name]?.(part);
  }
}

export default function (root, { data }) {
  const panel = new Panel(root, data.darkTwins);
  return {
    update({ data }) {
      root.style.height = `${data.height}px`;
      panel.show(data.parts);
    },
    stop: () => panel.chart.stop(),
  };
}
