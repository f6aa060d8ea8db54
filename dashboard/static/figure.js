// One figure on its own.
import { Chart } from "./chart.js";
import { button, element } from "./dom.js";

/**
 * @param {HTMLElement} root
 * @param {Component<FigureData>} component
 * @returns {View<FigureData>}
 */
export default function (root, { data }) {
  const chart = new Chart(element("div", "wr-plot"), data.darkTwins);
  const reset = Object.assign(
    button("Show all", () => chart.setZoom(null)),
    { hidden: true },
  );
  root.className = "wr wr-figure";
  root.append(chart.node, reset);
  return {
    update({ data, setStateValue, setTriggerValue }) {
      root.style.height = `${data.height}px`;
      chart.onZoom = (zoom) => {
        reset.hidden = !zoom;
        if (data.reportZoom) setStateValue("zoom", zoom);
      };
      chart.onClick = ({ x, y, customdata = null }) => {
        if (data.reportClick) setTriggerValue("click", { x, y, customdata });
      };
      chart.show(data.figure);
    },
    stop: () => chart.stop(),
  };
}
