// Open alarms, active ones first. The list grows to keep those in sight, and counts what is not.
import { createRow, fillRow, withWaiting } from "./alarm_row.js";
import { attention } from "./count.js";
import { button, element, setText, syncList } from "./dom.js";
import { Steady } from "./steady.js";

/** @typedef {import("./alarm_row.js").Row} Row */

export class AlarmList {
  /** @type {Set<number>} The active alarms that waited at the last look. */
  calling = new Set();

  /**
   * @param {import("./screen.js").Screen} screen
   * @param {{ wholeFleet: boolean }} options
   */
  constructor(screen, { wholeFleet }) {
    this.screen = screen;
    this.wholeFleet = wholeFleet;
    this.count = element("b");
    this.sweep = button("", () => this.ask("acknowledge", this.cleared().flatMap(withWaiting)));
    this.unseen = button("", () => this.outOfSight()[0]?.scrollIntoView({ block: "nearest" }));
    this.error = Object.assign(element("div", "wr-error"), { ariaLive: "assertive" });
    this.rows = element("ul", "wr-alarm-rows");
    this.rows.ariaLabel = "Open alarms";
    this.rows.tabIndex = -1;
    this.rows.onscroll = () => this.countUnseen();
    this.rows.addEventListener("toggle", () => this.keepInSight(), true);
    // The first click may take a row away, and the second would land on the next one.
    this.rows.addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);
    this.steady = new Steady(this.rows);
    const title = element("span", "", element("span", "wr-label", "Open alarms "), this.count);
    this.head = element("div", "wr-alarm-count", title, this.sweep, this.unseen);
    this.sweep.hidden = this.unseen.hidden = true;
    const body = element("div", "wr-alarm-body", this.error, this.rows);
    this.node = element("div", "wr-card wr-alarms", this.head, body);
    this.node.classList.toggle("wr-one-site", !wholeFleet);
    attention.take = () => this.node.isConnected && this.focusFirst();
  }

  get mayChange() {
    return Boolean(this.screen.component?.data.mayChange);
  }

  /** @param {Parts} parts */
  show({ answer }) {
    if (answer) this.answered(answer);
    const { count, rows } = this.screen.latest.alarms ?? { count: 0, rows: [] };
    const hadFocus = this.node.contains(document.activeElement);
    setText(this.count, count > rows.length ? `${rows.length} of ${count}` : `${count || "None"}`);
    /** @param {Row} row */
    const keepDraft = (row) => {
      const typed = row.controls.note.value !== "";
      const state = "No longer listed here";
      if (typed) fillRow(row, { ...row.alarm, state, urgent: false, members: [] }, this.mayChange);
      return typed;
    };
    syncList(
      this.rows,
      this.steady.order(rows),
      (alarm) => createRow(alarm, (...request) => this.ask(...request)),
      (row, alarm) => fillRow(row, alarm, this.mayChange),
      keepDraft,
    );
    const cleared = this.cleared().length;
    this.sweep.hidden = !this.mayChange || cleared < 2;
    setText(this.sweep, `Acknowledge ${cleared} cleared`);
    // Not to the next alarm's Note: one Enter too many would acknowledge it.
    const focused = document.activeElement;
    if (hadFocus && !(this.node.contains(focused) && focused?.checkVisibility())) this.rows.focus();
    if (!this.steady.held) this.keepInSight();
    this.countUnseen();
    if (this.wholeFleet && Date.now() < attention.wantedUntil) {
      attention.wantedUntil = 0;
      this.focusFirst();
    }
  }

  shownRows() {
    return /** @type {Row[]} */ ([...this.rows.children]);
  }

  cleared() {
    return this.screen.latest.alarms?.rows.filter((one) => one.urgent && one.cleared) ?? [];
  }

  keepInSight() {
    const active = this.shownRows().filter(({ alarm }) => !alarm.cleared && !alarm.shelved);
    const last = active.at(-1);
    this.rows.style.setProperty("--active", `${last ? last.offsetTop + last.offsetHeight : 0}px`);
    const calling = active.filter(({ alarm }) => alarm.urgent).map(({ alarm }) => alarm.id);
    if (calling.some((id) => !this.calling.has(id))) this.rows.scrollTop = 0;
    this.calling = new Set(calling);
  }

  outOfSight() {
    const { scrollTop, clientHeight } = this.rows;
    const middle = (/** @type {Row} */ row) => row.offsetTop + row.facts.node.offsetHeight / 2;
    const rows = this.shownRows();
    return [
      ...rows.filter((row) => middle(row) > scrollTop + clientHeight),
      ...rows.filter((row) => middle(row) < scrollTop),
    ];
  }

  countUnseen() {
    const unseen = this.outOfSight();
    const calling = unseen.filter(({ alarm }) => alarm.urgent && !alarm.cleared).length;
    this.unseen.hidden = !unseen.length;
    this.unseen.classList.toggle("wr-primary", calling > 0);
    setText(this.unseen, `↕ ${calling || unseen.length} more${calling ? " to acknowledge" : ""}`);
  }

  /** Goes to the first alarm that waits, and says whether this list is the place to look. */
  focusFirst() {
    this.steady.release();
    this.show({});
    const first = this.shownRows().find(({ alarm }) => alarm.urgent);
    if (!first && !this.wholeFleet) return false;
    (first && this.mayChange ? first.controls.note : this.rows).focus();
    return true;
  }

  /** @type {import("./alarm_row.js").Ask} */
  ask(action, alarms, more) {
    const seen = alarms.map(({ id, condition, waiting }) => ({ id, condition, waiting }));
    const sent = seen.length === 0 || this.screen.connection.send({ action, alarms: seen, ...more });
    setText(this.error, sent ? "" : "Not sent: there is no connection to the server.");
  }

  /** @param {Answer} answer */
  answered({ alarm, error }) {
    setText(this.error, error);
    const row = this.shownRows().find((one) => one.alarm.id === alarm);
    if (row && !error) row.controls.note.value = "";
  }
}
