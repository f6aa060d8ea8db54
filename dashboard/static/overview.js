// The frame of Fleet and Alarms: a heading, and a banner only while the server is in trouble.
import { createBanner } from "./banner.js";
import { element, setText } from "./dom.js";
import { Screen } from "./screen.js";

/**
 * @param {HTMLElement} root
 * @param {string} title
 * @param {(parts: Parts) => void} onParts
 * @param {...HTMLElement} buttons
 * @returns {Screen}
 */
export function createOverview(root, title, onParts, ...buttons) {
  const banner = createBanner();
  const summary = element("span", "wr-label");
  /** @param {Banner | null} shown */
  const alert = (shown) => {
    banner.node.hidden = !shown;
    if (shown) banner.show(shown);
  };
  const screen = new Screen(root, {
    onLost: alert,
    onParts(parts) {
      const { problem, unacknowledged } = screen.latest;
      alert(problem ? { tone: "fault", title: "✕ Monitoring has stopped", detail: problem } : null);
      setText(
        summary,
        unacknowledged ? `${unacknowledged} to acknowledge` : "Nothing to acknowledge",
      );
      onParts(parts);
    },
  });
  alert(null);
  root.classList.add("wr-overview");
  const tools = element("span", "wr-tools", ...buttons, screen.sound.node);
  root.append(
    element("div", "wr-heading", element("span", "wr-name", title), summary, tools),
    banner.node,
  );
  return screen;
}
