// Open alarms, each with its note field and buttons.
import { button, element, setText, syncList, toned } from "./dom.js";

const SHELF_HOURS = [1, 4, 12, 24];
const STEADY_MS = 3000;

export class AlarmList {
  touchedAt = 0;

  constructor(screen, { withSite }) {
    Object.assign(this, { screen, withSite });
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

  show({ answer }) {
    if (answer) this.answered(answer);
    const { count, rows } = this.screen.latest.alarms;
    setText(this.count, count ? String(count) : "None");
    const keepDraft = (row) => {
      if (row.cells.note.value) this.fill(row, { ...row.alarm, state: "Closed", urgent: false });
      return row.cells.note.value;
    };
    syncList(
      this.rows,
      this.steadied(rows),
      () => this.createRow(),
      (row, alarm) => this.fill(row, alarm),
      keepDraft,
    );
  }

  // Under the operator's hand, new alarms wait at the end: a click must not land on another alarm.
  steadied(alarms) {
    if (Date.now() - this.touchedAt > STEADY_MS) return alarms;
    const ids = [...this.rows.children].map((row) => row.alarm.id);
    const place = ({ id }) => (ids.includes(id) ? ids.indexOf(id) : ids.length);
    return alarms.toSorted((a, b) => place(a) - place(b));
  }

  createRow() {
    const row = element("div", "wr-alarm");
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
    shelve.append(...SHELF_HOURS.map((hours) => new Option(`for ${hours} h`, hours)));
    shelve.ariaLabel = "Shelve";
    shelve.onchange = () => {
      ask("shelve", { hours: Number(shelve.value) });
      shelve.value = "";
    };
    row.cells = {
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
    row.append(...Object.values(row.cells));
    return row;
  }

  fill(row, alarm) {
    const { cells } = row;
    const { mayChange } = this.screen.component.data;
    if (row.alarm === alarm) return;
    row.alarm = alarm;
    toned(alarm.tone, row).classList.toggle("wr-urgent", alarm.urgent);
    row.classList.toggle("wr-shelved", alarm.shelved);
    for (const name of ["words", "site", "raised", "state"]) setText(cells[name], alarm[name]);
    setText(cells.acknowledge, alarm.acknowledged ? "Save note" : "Acknowledge");
    cells.acknowledge.classList.toggle("wr-primary", alarm.urgent);
    cells.site.hidden = !this.withSite;
    cells.note.hidden = cells.acknowledge.hidden = !mayChange;
    cells.shelve.hidden = !mayChange || alarm.shelved;
    cells.unshelve.hidden = !mayChange || !alarm.shelved;
  }

  answered({ alarm, error }) {
    const row = [...this.rows.children].find((one) => one.alarm.id === alarm);
    if (!row) return;
    setText(row.cells.error, error);
    if (!error) row.cells.note.value = "";
  }
}
