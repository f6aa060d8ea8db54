// The top of the Alarms page: the open alarms of all sites.
import { AlarmList } from "./alarm_list.js";
import { createOverview } from "./overview.js";

const REFRESH_MS = 3000;
// Not its size, which changes with every sample.
const STATE_OF_AN_ALARM = ["count", "rows", "members", "id", "condition", "state"];

/**
 * @param {HTMLElement} root
 * @returns {View<ScreenData>}
 */
export default function (root) {
  /** @type {string | undefined} */
  let historyShows;
  let refreshedAt = 0;

  /** @param {Parts} parts */
  function onParts(parts) {
    list.show(parts);
    // The history below is Streamlit's, so it needs a rerun to follow.
    const states = JSON.stringify(screen.latest.alarms, STATE_OF_AN_ALARM);
    historyShows ??= states;
    if (historyShows !== states && !document.hidden && Date.now() - refreshedAt > REFRESH_MS) {
      [historyShows, refreshedAt] = [states, Date.now()];
      screen.report("refresh", refreshedAt);
    }
  }

  const screen = createOverview(root, "Alarms", onParts);
  const list = new AlarmList(screen, { wholeFleet: true });
  root.append(list.node);
  return screen;
}
