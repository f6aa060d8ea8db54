// The frame of Fleet and Alarms: a heading, and a banner only while the server is in trouble.
import { createBanner } from "./banner.js";
import { element } from "./dom.js";
import { Screen } from "./screen.js";

/**
 * @param {HTMLElement} root
 * @param {string} title
 * @param {(parts: Parts) => void} onParts
 * @param {...HTMLElement} tools
 * @returns {Screen}
 */
export function createOverview(root, title, onParts, ...tools) {
  const banner = createBanner();
  /** @param {Banner | null} shown */
  const alert = (shown) => {
    banner.node.hidden = !shown;
    if (shown) banner.show(shown);
  };
  const screen = new Screen(root, {
    onLost: alert,
    onParts(parts) {
      const { problem } = screen.latest;
      alert(problem ? { tone: "fault", title: "✕ Monitoring has stopped", detail: problem } : null);
      onParts(parts);
    },
  });
  alert(null);
  root.classList.add("wr-overview");
  root.append(element("div", "wr-heading", element("h1", "wr-name", title), ...tools), banner.node);
  return screen;
}
