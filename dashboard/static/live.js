// The Live page: the panel, fed by the server, with the site's notes and alarms below.
import { NO_HOURS_AHEAD } from "./ahead.js";
import { AlarmList } from "./alarm_list.js";
import { button, element, setText } from "./dom.js";
import { createHelp } from "./help.js";
import { Panel } from "./panel.js";
import { Screen } from "./screen.js";
import { createSiteChooser } from "./site_chooser.js";

/**
 * The line that says which members move a group, or which groups a site is in and which farm leads it.
 * @param {Kin} kin
 * @param {Screen} screen
 */
function kinWords({ sum, drivers, groups, leader }, screen) {
  /** @param {{ id: string, name: string, change?: string }[]} sites */
  const links = (sites) =>
    sites.flatMap(({ id, name, change }, at) => [
      at ? ", " : "",
      screen.linkTo(id, "", name),
      change ? element("b", "", ` ${change}`) : "",
    ]);
  const phrases = [
    sum ? [`${sum}.`] : [],
    drivers.length ? ["Moved by ", ...links(drivers), "."] : [],
    groups.length ? ["Part of ", ...links(groups), "."] : [],
    leader ? [leader] : [],
  ];
  return phrases.filter((one) => one.length).map((one) => element("span", "", ...one));
}

/**
 * @param {HTMLElement} root
 * @param {Component<ScreenData>} component
 * @returns {View<ScreenData>}
 */
export default function (root, { data }) {
  const panel = new Panel(root, data.darkTwins, "h1");
  const notes = Object.assign(element("div", "wr-notes"), { tabIndex: 0 });
  const title = element("div", "wr-contents");
  const kin = element("div", "wr-kin");
  const elsewhere = button("", () => screen.report("go", "alarms"), "wr-elsewhere");
  const screen = new Screen(root, {
    onParts(parts) {
      panel.show(parts);
      alarms.show(parts);
      root.classList.toggle("wr-no-data", !screen.latest.figure);
      if (parts.notes)
        notes.replaceChildren(...parts.notes.map((note) => element("span", "", note)));
      if (parts.sites) {
        const several = parts.sites.length > 1;
        const chooser = several && createSiteChooser(parts.sites, data.greeting.site, screen);
        title.replaceChildren(...(chooser || [panel.name]));
      }
      if (parts.kin) kin.replaceChildren(...kinWords(parts.kin, screen));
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
  const alarms = new AlarmList(screen, { wholeFleet: false });
  elsewhere.hidden = true;
  panel.show({ banner: { tone: "waiting", title: "… Connecting", detail: "" } });
  const { opener, help } = createHelp();
  panel.tools.append(elsewhere, opener);
  panel.name.replaceWith(title);
  root.classList.add("wr-live");
  root.querySelector(".wr-middle")?.before(kin);
  root.append(notes, alarms.node, help);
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
