// The top of the Alarms page: the open alarms of all sites.
import { AlarmList } from "./alarm_list.js";
import { createOverview } from "./overview.js";

const REFRESH_MS = 3000;

/**
 * @param {HTMLElement} root
 * @returns {View<ScreenData>}
 */
export default function (root) {
  /** @type {Parts["alarms"]} */
  let historyShows;
  let refreshedAt = 0;

  /** @param {Parts} parts */
  function onParts(parts) {
    list.show(parts);
    // The history below is Streamlit's, so it needs a rerun to follow.
    historyShows ??= screen.latest.alarms;
    if (
      historyShows !== screen.latest.alarms &&
      !document.hidden &&
      Date.now() - refreshedAt > REFRESH_MS
    ) {
      [historyShows, refreshedAt] = [screen.latest.alarms, Date.now()];
      screen.report("refresh", refreshedAt);
    }
  }

  const screen = createOverview(root, "Alarms", onParts);
  const list = new AlarmList(screen, { wholeFleet: true });
  root.append(list.node);
  return screen;
}
