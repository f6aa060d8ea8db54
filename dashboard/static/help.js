// A short key to the Live page. It opens over the chart, so that the banner stays in sight.
import { element } from "./dom.js";

const TOPICS = [
  ["Banner", "What power has done, in MW, and then what the next interval should bring. Grey is calm. Stripes mean that the data cannot be trusted."],
  ["▼ ▲ and ▼▼ ▲▲", "A ramp, and a critical one: by default 10 and 20 % of capacity an hour."],
  ["Watch", "A large move is likely within three hours. Prepare; nothing needs an answer."],
  ["Right of Now", "Power should stay inside the band nine times in ten. The thin line is the outside forecast."],
  ["Dotted line", "The class of the newest stretch can still change."],
  ["Strips", "Past forecasts over what happened. The same colour in both is a hit."],
  ["Alarms", "Small ramps are listed quietly. One that needs you shows in the top bar: press Alt+A, type a note if you like, then Enter."],
];

/** A button, and the help that it shows. Escape or a click elsewhere closes that. */
export function createHelp() {
  const terms = TOPICS.flatMap(([term, words]) => [element("dt", "", term), element("dd", "", words)]);
  const help = Object.assign(element("div", "wr-card wr-help", element("dl", "", ...terms)), {
    popover: "auto",
  });
  const opener = element("button", "", "Help");
  opener.popoverTargetElement = help;
  return { opener, help };
}
