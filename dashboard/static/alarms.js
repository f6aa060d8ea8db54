// The top of the Alarms page: the open alarms of all sites.
import { AlarmList } from "./alarm_list.js";
import { createOverview } from "./overview.js";

const REFRESH_MS = 3000;

export default function (root) {
  let seen = false;
  let outdated = false;
  const screen = createOverview(root, "Alarms", (parts) => {
    alarms.show(parts);
    outdated ||= seen && Boolean(parts.alarms);
    seen = true;
  });
  const alarms = new AlarmList(screen, { withSite: true });
  root.append(alarms.node);
  // The history below is Streamlit's, so it needs a rerun to follow.
  const timer = setInterval(() => {
    if (!outdated || document.hidden) return;
    outdated = false;
    screen.report("refresh", Date.now());
  }, REFRESH_MS);
  return {
    update: (component) => screen.update(component),
    stop() {
      clearInterval(timer);
      screen.stop();
    },
  };
}
