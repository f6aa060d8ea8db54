// Open alarms, each with its note field and buttons.
import { button, element, setText, syncList, toned } from "./dom.js";

const SHELF_HOURS = [1, 4, 12, 24];
const TEXTS = /** @type {const} */ (["words", "site", "raised", "state"]);
const STEADY_MS = 3000;

/** @typedef {ReturnType<AlarmList["createRow"]>} Row */

export class AlarmList {
  touchedAt = 0;

  /**
   * @param {import("./screen.js").Screen} screen
   * @param {{ withSite: boolean }} options
   */
  constructor(screen, { withSite }) {
    this.screen = screen;
    this.withSite = withSite;
    this.count = element("b");
    this.rows = element("div", "wr-alarm-rows");
    this.rows.onpointermove = this.rows.onkeydown = () => void (this.touchedAt = Date.now());
    const label = element(
      "div",
      "wr-alarm-count",
      element("div", "wr-label", "Open alarms"),
      this.count,
    );
    this.node = element("div", "wr-card wr-alarms", label, this.rows);
  }

  /** @param {Parts} parts */
  show({ answer }) {
    if (answer) this.answered(answer);
    const { count, rows } = this.screen.latest.alarms ?? { count: 0, rows: [] };
    setText(this.count, count ? String(count) : "None");
    /** @param {Row} row */
    const keepDraft = (row) => {
      if (row.cells.note.value) this.fill(row, { ...row.alarm, state: "Closed", urgent: false });
      return row.cells.note.value !== "";
    };
    syncList(
      this.rows,
      this.steadied(rows),
      (alarm) => this.createRow(alarm),
      (row, alarm) => this.fill(row, alarm),
      keepDraft,
    );
  }

  /**
   * Under the operator's hand, new alarms wait at the end: a click must not land on another alarm.
   * @param {Alarm[]} alarms
   */
  steadied(alarms) {
    if (Date.now() - this.touchedAt > STEADY_MS) return alarms;
    const ids = this.shownRows().map((row) => row.alarm.id);
    /** @param {Alarm} alarm */
    const place = ({ id }) => (ids.includes(id) ? ids.indexOf(id) : ids.length);
    return alarms.toSorted((a, b) => place(a) - place(b));
  }

  shownRows() {
    return /** @type {Row[]} */ ([...this.rows.children]);
  }

  /** @param {Alarm} alarm */
  createRow(alarm) {
    /**
     * @param {AlarmRequest["action"]} action
     * @param {{ hours: number }} [more]
     */
    const ask = (action, more) => {
      const { id, condition } = row.alarm;
      const request = { action, alarm: id, seen_as: condition, note: note.value, ...more };
      const sent = this.screen.connection.send(request);
      setText(row.cells.error, sent ? "" : "Not sent: there is no connection to the server.");
    };
    const note = Object.assign(element("input"), {
      placeholder: "Note",
      ariaLabel: "Note",
      maxLength: 1000,
    });
    note.onkeydown = (event) => {
      if (event.key === "Enter") ask("acknowledge");
    };
    const shelve = element("select", "", new Option("Shelve…", ""));
    shelve.append(...SHELF_HOURS.map((hours) => new Option(`for ${hours} h`, `${hours}`)));
    shelve.ariaLabel = "Shelve";
    shelve.onchange = () => {
      ask("shelve", { hours: Number(shelve.value) });
      shelve.value = "";
    };
    const cells = {
      words: element("b", "wr-condition"),
      site: element("span", "wr-site"),
      raised: element("span", "wr-raised"),
      state: element("span", "wr-state"),
      note,
      acknowledge: button("", () => ask("acknowledge"), "wr-acknowledge"),
      shelve,
      unshelve: button("Unshelve", () => ask("unshelve")),
      error: element("span", "wr-error"),
    };
    const node = element("div", "wr-alarm", ...Object.values(cells));
    // A copy, so that `fill` does not take the alarm for one that it has drawn.
    const row = Object.assign(node, { cells, alarm: { ...alarm } });
    return row;
  }

  /**
   * @param {Row} row
   * @param {Alarm} alarm
   */
  fill(row, alarm) {
    const { cells } = row;
    const mayChange = this.screen.component?.data.mayChange;
    if (row.alarm === alarm) return;
    row.alarm = alarm;
    toned(alarm.tone, row).classList.toggle("wr-urgent", alarm.urgent);
    row.classList.toggle("wr-shelved", alarm.shelved);
    for (const name of TEXTS) setText(cells[name], alarm[name]);
    setText(cells.acknowledge, alarm.acknowledged ? "Save note" : "Acknowledge");
    cells.acknowledge.classList.toggle("wr-primary", alarm.urgent);
    cells.site.hidden = !this.withSite;
    cells.note.hidden = cells.acknowledge.hidden = !mayChange;
    cells.shelve.hidden = !mayChange || alarm.shelved;
    cells.unshelve.hidden = !mayChange || !alarm.shelved;
  }

  /** @param {Answer} answer */
  answered({ alarm, error }) {
    const row = this.shownRows().find((one) => one.alarm.id === alarm);
    if (!row) return;
    setText(row.cells.error, error);
    if (!error) row.cells.note.value = "";
  }
}
