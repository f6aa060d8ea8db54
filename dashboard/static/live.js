// The Live page: the panel, fed by the server, with the site's notes and alarms below.
import { NO_HOURS_AHEAD } from "./ahead.js";
import { AlarmList } from "./alarm_list.js";
import { button, element, setText } from "./dom.js";
import { Panel } from "./panel.js";
import { Screen } from "./screen.js";

/**
 * @param {LiveData} data
 * @param {Screen} screen
 */
function siteChooser({ sites, greeting }, screen) {
  const chooser = element("select", "wr-name", ...sites.map(([id, name]) => new Option(name, id)));
  chooser.onchange = () => screen.report("go", { site: chooser.value });
  return Object.assign(chooser, { value: greeting.site, ariaLabel: "Site" });
}

/**
 * @param {HTMLElement} root
 * @param {Component<LiveData>} component
 * @returns {View<LiveData>}
 */
export default function (root, { data }) {
  const panel = new Panel(root, data.darkTwins);
  const notes = element("div", "wr-notes");
  const elsewhere = button("", () => screen.report("go", "alarms"), "wr-primary wr-elsewhere");
  const screen = new Screen(root, {
    onParts(parts) {
      panel.show(parts);
      alarms.show(parts);
      root.classList.toggle("wr-no-data", !screen.latest.figure);
      if (parts.notes)
        notes.replaceChildren(...parts.notes.map((note) => element("span", "", note)));
      elsewhere.hidden = !screen.latest.elsewhere;
      setText(elsewhere, `${screen.latest.elsewhere} to acknowledge at other sites`);
    },
    onLost(banner) {
      const age = {
        label: "Age of last sample",
        value: "?",
        unit: "",
        note: "No connection",
        tone: "fault",
      };
      panel.show({ banner, age, ahead: NO_HOURS_AHEAD, chances: { horizons: [], onset: "" } });
    },
  });
  const alarms = new AlarmList(screen, { withSite: false });
  elsewhere.hidden = true;
  panel.show({ banner: { tone: "waiting", title: "… Connecting", detail: "" } });
  panel.tools.append(elsewhere, screen.sound.node);
  if (data.sites.length > 1) panel.name.replaceWith(siteChooser(data, screen));
  root.classList.add("wr-live");
  root.append(notes, alarms.node);
  return {
    update(component) {
      screen.update(component);
      panel.chart.redraw();
    },
    stop() {
      screen.stop();
      panel.chart.stop();
    },
  };
}
