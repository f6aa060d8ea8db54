// A slider over one day. Unlike Streamlit's own, it can be dragged while a replay moves it.
import { element, toned } from "./dom.js";

/**
 * @param {HTMLElement} root
 * @returns {View<ScrubberData>}
 */
export default function (root) {
  const slider = Object.assign(element("input"), { type: "range", ariaLabel: "Time of day" });
  const [spans, hours] = [element("div", "wb-spans"), element("div", "wb-hours")];
  root.className = "wr wb-scrubber";
  root.append(spans, slider, hours);
  let [held, drawn, lastReport] = [false, "", 0];
  slider.onpointerdown = () => (held = true);
  slider.onpointerup = slider.onpointercancel = () => (held = false);
  return {
    update({ data, setTriggerValue }) {
      const report = () => {
        lastReport = performance.now();
        setTriggerValue("moved", data.first + Number(slider.value));
      };
      slider.oninput = () => held && performance.now() - lastReport > 250 && report();
      slider.onchange = report;
      const steps = data.last - data.first;
      slider.max = String(steps);
      slider.ariaValueText = data.words;
      if (!held) slider.value = String(data.now - data.first);
      // Streamlit's way to set the address adds a history entry, so Back would undo every step.
      if (data.query && location.pathname.endsWith("/replay")) history.replaceState(history.state, "", `?${data.query}`);

      const marks = JSON.stringify([data.first, data.last, data.spans]);
      if (marks === drawn) return;
      drawn = marks;
      /** @param {number} row */
      const share = (row) => (100 * Math.min(Math.max(row - data.first, 0), steps)) / steps;
      /**
       * @param {HTMLElement} node
       * @param {number} row
       */
      const placed = (node, row, end = row) => {
        Object.assign(node.style, { left: `${share(row)}%` }, end > row && { right: `${100 - share(end)}%` });
        return node;
      };
      hours.replaceChildren(...data.hours.map(([row, words]) => placed(element("span", "", words), row)));
      spans.replaceChildren(
        ...data.spans.map(({ first, last, tone, title }) =>
          placed(toned(tone, Object.assign(element("i"), { title })), first, last),
        ),
      );
    },
    stop() {},
  };
}
