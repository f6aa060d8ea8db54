// A Plotly chart that is updated in place, and follows the theme and its own size.
import { zoneTicks } from "./ticks.js";

const plotlyLoaded = new Promise((resolve, reject) => {
  const script = Object.assign(document.createElement("script"), { src: "/ui/plotly.min.js" });
  Object.assign(script, { onload: resolve, onerror: reject });
  document.head.append(script);
});

export const NARROW = "(max-width: 600px)";
const CONFIG = { displayModeBar: false, showTips: false };
// A menu or another window can swallow the release of the button.
const ENDS_OF_A_DRAG = ["pointerup", "pointercancel", "contextmenu", "blur"];

export class Chart {
  /** @type {number[] | null} The user's range on a time axis. */
  zoom = null;
  /** @type {number | null} Without a zoom, how many milliseconds before "now" to show. */
  lookBack = null;
  /** @type {Figure | null} */
  figure = null;
  /** @type {number | null} */
  frame = null;
  /** Whether a drag is under way, and whether a redraw waits for its end. */
  held = false;
  overdue = false;
  /** @type {(zoom: number[] | null) => void} */
  onZoom = () => {};
  /** @type {(point: Point) => void} */
  onClick = () => {};

  /**
   * @param {HTMLElement} node
   * @param {Record<string, string>} darkTwins The dark theme's colour for each of the light one's.
   */
  constructor(node, darkTwins) {
    this.node = node;
    this.darkTwins = darkTwins;
    this.sizeWatcher = new ResizeObserver(() => this.redraw());
    this.sizeWatcher.observe(node);
    this.release = () => {
      if (!this.held) return;
      this.held = false;
      if (this.overdue) this.redraw();
    };
    node.addEventListener("pointerdown", ({ button }) => (this.held = button === 0), true);
    for (const type of ENDS_OF_A_DRAG) window.addEventListener(type, this.release);
  }

  /** @param {Figure} figure */
  show(figure) {
    this.figure = figure;
    // Drawing takes several frames, and the warning beside the chart must not wait for it.
    requestAnimationFrame(() => setTimeout(() => this.redraw()));
  }

  /** @param {number[] | null} zoom */
  setZoom(zoom) {
    this.zoom = zoom;
    this.onZoom(zoom);
    this.redraw();
  }

  // At most once a frame, and not at all in a hidden tab or in the middle of a drag.
  redraw() {
    this.frame ??= requestAnimationFrame(async () => {
      await plotlyLoaded;
      this.frame = null;
      this.overdue = this.held;
      if (this.figure && this.node.clientWidth && !this.held) this.draw();
    });
  }

  draw() {
    const { node } = this;
    const dark = getComputedStyle(node).colorScheme === "dark";
    const json = JSON.stringify(this.figure);
    /** @type {Figure} */
    const { data, layout } = JSON.parse(
      dark ? json.replace(/#[0-9a-f]{6}/g, (light) => this.darkTwins[light] ?? light) : json,
    );
    Object.assign(layout, { width: node.clientWidth, height: node.clientHeight });
    if (layout.meta?.timezone) this.placeTimeAxis(layout, data, layout.meta.timezone);
    else layout.uirevision ??= "kept";
    // On a phone a finger must scroll the page, and the chart fills most of it.
    if (matchMedia(NARROW).matches) Object.assign(layout, { dragmode: false });
    const first = !("on" in node);
    window.Plotly?.react(node, data, layout, {
      ...CONFIG,
      doubleClick: layout.meta?.timezone ? false : "reset",
    });
    if (first) this.listen();
  }

  /**
   * @param {Layout} layout
   * @param {Trace[]} data
   * @param {string} timeZone
   */
  placeTimeAxis({ xaxis, meta }, data, timeZone) {
    const x = data.find((trace) => trace.name === "Power")?.x ?? [];
    const [start, end] = xaxis.range ?? [x[0] ?? 0, x.at(-1) ?? 1];
    const from = this.lookBack ? (meta?.now ?? end) - this.lookBack : start;
    xaxis.range = [...(this.zoom ?? [from, end])];
    Object.assign(xaxis, zoneTicks(xaxis.range, timeZone, Math.max(this.node.clientWidth / 115, 4)));
  }

  listen() {
    const plot = /** @type {Plot} */ (this.node);
    plot.on("plotly_click", ({ points }) => this.onClick(points[0]));
    if (!this.figure?.layout.meta?.timezone) return;
    plot.on("plotly_doubleclick", () => this.setZoom(null));
    plot.on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) this.setZoom(null);
      else if (Object.keys(change).some((name) => name.startsWith("xaxis.range"))) {
        this.setZoom([...plot.layout.xaxis.range]);
      }
    });
  }

  stop() {
    this.figure = null;
    this.sizeWatcher.disconnect();
    for (const type of ENDS_OF_A_DRAG) window.removeEventListener(type, this.release);
    window.Plotly?.purge(this.node);
  }
}
