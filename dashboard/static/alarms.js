// The top of the Alarms page: the open alarms of all sites.
import { AlarmList } from "./alarm_list.js";
import { button, setText } from "./dom.js";
import { createOverview } from "./overview.js";

const REFRESH_MS = 3000;

/**
 * @param {HTMLElement} root
 * @param {Component<ScreenData>} component
 * @returns {View<ScreenData>}
 */
export default function (root, { data }) {
  /** @type {Parts["alarms"]} */
  let historyShows;
  let refreshedAt = 0;
  const cleared = () =>
    screen.latest.alarms?.rows.filter((alarm) => alarm.urgent && alarm.cleared) ?? [];
  const sweep = button("", () => {
    for (const { id, condition } of cleared()) {
      screen.connection.send({ action: "acknowledge", alarm: id, seen_as: condition });
    }
  });
  sweep.hidden = true;

  /** @param {Parts} parts */
  function onParts(parts) {
    list.show(parts);
    sweep.hidden = !data.mayChange || cleared().length < 2;
    setText(sweep, `Acknowledge the ${cleared().length} that have cleared`);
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

  const screen = createOverview(root, "Alarms", onParts, sweep);
  const list = new AlarmList(screen, { withSite: true });
  root.append(list.node);
  return screen;
}
