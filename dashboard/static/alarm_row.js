// One open alarm, with its note and buttons, and the members' alarms that gather under it.
import { button, element, setText, syncList, toned } from "./dom.js";

const SHELF_HOURS = [1, 4, 12, 24];
const TEXTS = /** @type {const} */ (["words", "size", "site", "raised", "state"]);
const MEMBERS_NAMED = 3;

/** @typedef {(action: AlarmRequest["action"], alarms: Alarm[], more?: object) => void} Ask */
/** @typedef {ReturnType<typeof createRow>} Row */

/**
 * An alarm with those of its members that wait. Its own comes first: the answer names that one.
 * @param {Gathered} alarm
 */
export const withWaiting = (alarm) => [alarm, ...alarm.members.filter((one) => one.waiting)];

function createFacts() {
  const cells = {
    words: element("b"),
    size: element("span", "wr-size"),
    site: element("span", "wr-site"),
    raised: element("span", "wr-raised"),
    state: element("span"),
  };
  // In a tab of its own, so that the live screen stays on the desk.
  const replay = Object.assign(element("a", "wr-replay", "Replay"), { target: "_blank" });
  const { words, size, site, raised, state } = cells;
  const lines = [
    element("div", "", words, " ", site, " ", size),
    element("div", "", raised, " ", state),
  ];
  return { cells, replay, node: element("div", "wr-facts", ...lines) };
}

/**
 * @param {ReturnType<typeof createFacts>} facts
 * @param {Alarm} alarm
 */
function fillFacts({ cells, replay }, alarm) {
  for (const name of TEXTS) setText(cells[name], alarm[name]);
  replay.href = alarm.replay;
  replay.hidden = !alarm.replay;
  replay.ariaLabel = `Replay ${alarm.site}, ${alarm.raised}, in a new tab`;
}

/**
 * Buttons, because an arrow key on a closed <select> chooses at once.
 * @param {(hours: number) => void} onChoice
 */
function createShelf(onChoice) {
  /** @param {boolean} open */
  const unfold = (open) => {
    if (!open && choices.contains(document.activeElement)) toggle.focus();
    choices.hidden = !open;
    toggle.ariaExpanded = String(open);
  };
  const toggle = button("Shelve…", () => unfold(choices.hidden));
  const choices = element("span", "wr-shelf-choices");
  for (const hours of SHELF_HOURS) {
    const choice = button(`${hours} h`, () => {
      unfold(false);
      onChoice(hours);
    });
    choices.append(Object.assign(choice, { ariaLabel: `Shelve for ${hours} h` }));
  }
  const node = element("span", "wr-shelf", toggle, choices);
  node.onkeydown = ({ key }) => void (key === "Escape" && unfold(false));
  node.addEventListener("focusout", ({ relatedTarget }) => {
    if (relatedTarget instanceof Node && !node.contains(relatedTarget)) unfold(false);
  });
  unfold(false);
  return node;
}

/**
 * @param {Gathered} alarm
 * @param {Ask} ask
 */
export function createRow(alarm, ask) {
  const facts = createFacts();
  const note = Object.assign(element("input"), {
    placeholder: "Note",
    ariaLabel: "Note",
    maxLength: 1000,
  });
  const everyone = () => [row.alarm, ...row.alarm.members];
  const acknowledge = () => {
    if (row.alarm.urgent || note.value.trim())
      ask("acknowledge", withWaiting(row.alarm), { note: note.value });
  };
  note.onkeydown = ({ key, repeat, isComposing }) => {
    if (key === "Enter" && !repeat && !isComposing) acknowledge();
  };
  const controls = {
    note,
    acknowledge: button("", acknowledge, "wr-acknowledge"),
    shelf: createShelf((hours) => ask("shelve", everyone(), { note: note.value, hours })),
    unshelve: button("Unshelve", () => ask("unshelve", everyone())),
  };
  const [summary, list] = [element("summary"), element("ul")];
  const members = element("details", "wr-members", summary, list);
  const tools = element("div", "wr-alarm-tools", ...Object.values(controls), facts.replay);
  const node = element("li", "wr-alarm", facts.node, tools, members);
  // So that a screen reader says which alarm a Note belongs to.
  facts.node.id = `wr-alarm-${alarm.id}`;
  for (const one of [note, controls.acknowledge]) one.setAttribute("aria-describedby", facts.node.id);
  // A copy, so that `fillRow` does not take the alarm for one that it has drawn.
  const row = Object.assign(node, { facts, controls, members, summary, list, alarm: { ...alarm } });
  return row;
}

/**
 * @param {Row} row
 * @param {Gathered} alarm
 * @param {boolean} mayChange
 */
export function fillRow(row, alarm, mayChange) {
  if (row.alarm === alarm) return;
  row.alarm = alarm;
  const { note, acknowledge, shelf, unshelve } = row.controls;
  toned(alarm.tone, row);
  for (const look of /** @type {const} */ (["urgent", "quiet", "shelved"]))
    row.classList.toggle(`wr-${look}`, alarm[look]);
  fillFacts(row.facts, alarm);
  setText(acknowledge, alarm.urgent ? "Acknowledge" : "Save note");
  acknowledge.classList.toggle("wr-primary", alarm.urgent && !alarm.cleared);
  note.hidden = acknowledge.hidden = !mayChange;
  shelf.hidden = !mayChange || alarm.shelved;
  unshelve.hidden = !mayChange || !alarm.shelved;
  row.members.hidden = !alarm.members.length;
  setText(row.summary, membersWords(alarm.members));
  syncList(row.list, alarm.members, createMember, (node, member) =>
    fillFacts(toned(member.tone, node).facts, member),
  );
}

function createMember() {
  const facts = createFacts();
  return Object.assign(element("li", "", facts.node, facts.replay), { facts });
}

/** @param {Alarm[]} members */
function membersWords(members) {
  const waiting = members.filter((one) => one.waiting).length;
  const names = [...new Set(members.map((one) => one.site))];
  const more = names.length > MEMBERS_NAMED ? ` and ${names.length - MEMBERS_NAMED} more` : "";
  const count = members.length === 1 ? "1 alarm of a member" : `${members.length} alarms of members`;
  const asking = waiting ? `, ${waiting} unacknowledged` : "";
  return `With ${count}${asking}: ${names.slice(0, MEMBERS_NAMED).join(", ")}${more}`;
}
