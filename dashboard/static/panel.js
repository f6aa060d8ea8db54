// The picture of one site at one moment. dashboard/panel/picture.py makes its parts.
import { createAhead } from "./ahead.js";
import { createBanner } from "./banner.js";
import { Chances } from "./chances.js";
import { Chart, NARROW } from "./chart.js";
import { button, element, setText, toned } from "./dom.js";
import { HOUR } from "./ticks.js";

const STORED_HOURS = "windramp-hours";

/** @param {Reading} reading */
function readingTile({ label, value, unit, note, tone }) {
  const number = element("div", "wr-value", value, " ", element("small", "", unit));
  const lines = [element("div", "wr-label", label), number, element("div", "wr-label", note)];
  return toned(tone, element("div", "wr-card wr-reading", ...lines));
}

export class Panel {
  /**
   * @param {HTMLElement} root
   * @param {Record<string, string>} darkTwins
   * @param {"h1" | "span"} [nameTag] For a page that has no other heading.
   */
  constructor(root, darkTwins, nameTag = "span") {
    this.banner = createBanner();
    const ahead = createAhead();
    this.chances = new Chances();
    this.chart = new Chart(element("div", "wr-plot"), darkTwins);
    this.name = element(nameTag, "wr-name");
    this.tools = element("span", "wr-tools");
    const [marks, clock] = [element("span", "wr-marks"), element("span", "wr-clock")];
    const [readings, age] = [element("div", "wr-contents"), element("div", "wr-contents")];
    const legend = element("div", "wr-legend");
    const chartHead = element("div", "wr-chart-head", legend, this.rangeButtons());
    root.classList.add("wr", "wr-panel");
    root.append(
      element("div", "wr-heading", this.name, marks, this.tools, clock),
      element("div", "wr-top", this.banner.node, readings, age),
      ahead.node,
      element(
        "div",
        "wr-middle",
        element("div", "wr-card wr-chart", chartHead, this.chart.node),
        this.chances.node,
      ),
    );
    /** @type {{ [Name in keyof PanelParts]: (part: PanelParts[Name]) => void }} */
    this.drawers = {
      heading: (heading) => {
        setText(this.name, heading.name);
        marks.replaceChildren(...heading.marks.map((mark) => element("span", "wr-mark", mark)));
      },
      clock: ({ day, time }) => clock.replaceChildren(day, " ", element("b", "", time)),
      banner: this.banner.show,
      ahead: ahead.show,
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
    /** @param {number} hours */
    const choose = (hours) => {
      localStorage.setItem(STORED_HOURS, String(hours));
      chart.lookBack = hours * HOUR;
      chart.setZoom(null);
    };
    const back = button("Zoomed: back to now", () => chart.setZoom(null), "wr-primary");
    const spans = new Map(
      [3, 6, 24].map((hours) => [hours, button(`${hours} h`, () => choose(hours))]),
    );
    chart.onZoom = (zoom) => {
      back.hidden = !zoom;
      for (const [hours, node] of spans)
        node.ariaPressed = String(!zoom && chart.lookBack === hours * HOUR);
    };
    choose(Number(localStorage.getItem(STORED_HOURS)) || (matchMedia(NARROW).matches ? 6 : 24));
    return element("div", "wr-ranges", back, ...spans.values());
  }

  /** @param {Partial<PanelParts>} parts */
  show(parts) {
    // A pushed message also holds parts that are not the panel's.
    const names = Object.keys(parts).filter((name) => name in this.drawers);
    for (const name of /** @type {(keyof PanelParts)[]} */ (names)) this.draw(name, parts[name]);
  }

  /**
   * @template {keyof PanelParts} Name
   * @param {Name} name
   * @param {PanelParts[Name] | undefined} part
   */
  draw(name, part) {
    if (part) this.drawers[name](part);
  }
}

/**
 * @param {HTMLElement} root
 * @param {Component<PanelData>} component
 * @returns {View<PanelData>}
 */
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
