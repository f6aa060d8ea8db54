// Fleet's search, filters and order. Only the order is remembered: a forgotten filter hides sites.
import { button, element, matches, setText } from "./dom.js";

const STORED_ORDER = "windramp-fleet-order";

/** @type {Record<string, (site: Site, next: Next) => boolean>} */
const KINDS = {
  All: () => true,
  "In alarm": (site) => site.alarm !== null,
  "On watch": (site) => site.watch !== "",
  "No forecast": (_, next) => "missing" in next,
};

export class FleetFilter {
  kind = "All";
  offered = "";
  worstFirst = localStorage.getItem(STORED_ORDER) !== "settings";

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.search = Object.assign(element("input"), {
      type: "search",
      placeholder: "Find a site",
      ariaLabel: "Find a site",
      oninput: onChange,
    });
    this.group = Object.assign(element("select", "", new Option("All groups", "")), {
      ariaLabel: "Group",
      hidden: true,
      onchange: onChange,
    });
    this.kinds = Object.keys(KINDS).map((kind) =>
      button(kind, () => {
        this.kind = kind;
        onChange();
      }),
    );
    this.orders = ["Worst first", "As in settings"].map((words, at) =>
      button(words, () => {
        this.worstFirst = at === 0;
        localStorage.setItem(STORED_ORDER, at ? "settings" : "worst");
        onChange();
      }),
    );
    /**
     * @param {string} ariaLabel
     * @param {HTMLElement[]} buttons
     */
    const choice = (ariaLabel, buttons) =>
      Object.assign(element("span", "wr-choice", ...buttons), { role: "group", ariaLabel });
    const choices = [choice("Show", this.kinds), choice("Order", this.orders)];
    this.node = element("div", "wr-tools wr-filter", this.search, this.group, ...choices);
  }

  /** @param {[id: string, name: string][]} groups */
  offerGroups(groups) {
    if (this.offered === JSON.stringify(groups)) return;
    this.offered = JSON.stringify(groups);
    const chosen = this.group.value;
    this.group.length = 1;
    this.group.append(...groups.map(([id, name]) => new Option(name, id, false, id === chosen)));
    this.group.hidden = !groups.length;
  }

  /**
   * Whether a row is within the search and the chosen group.
   * @param {FleetItem} item
   */
  finds({ id, site }) {
    const group = this.group.value;
    const within = !group || id === group || site.groups.includes(group);
    return within && (!this.search.value || matches(`${site.name} ${id}`, this.search.value));
  }

  /**
   * The rows to show. Each button gets the number that it would leave.
   * @param {FleetItem[]} items
   */
  apply(items) {
    const found = items.filter((item) => this.finds(item));
    const passing = (/** @type {string} */ kind) =>
      found.filter(({ site, next }) => KINDS[kind](site, next));
    Object.keys(KINDS).forEach((kind, at) => {
      setText(this.kinds[at], `${kind} ${passing(kind).length}`);
      this.kinds[at].ariaPressed = String(kind === this.kind);
    });
    this.orders.forEach((one, at) => (one.ariaPressed = String(this.worstFirst === (at === 0))));
    return passing(this.kind);
  }
}
