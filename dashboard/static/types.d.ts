// The JSON that the Python side sends, and the parts of Streamlit and Plotly that are used.
// Only the type check reads this file.

// dashboard/panel/
type Banner = { tone: string; title: string; detail: string };
type Reading = { label: string; value: string; unit: string; note: string; tone: string };
type Chance = {
  tone: string;
  glyph: string;
  words: string;
  share: number;
  percent: string;
  warned: boolean;
};
type Horizon = {
  ahead: string;
  interval: string;
  tone: string;
  warning: string;
  why: string;
  classes: Chance[];
};
type Forecasts = { horizons: Horizon[]; onset: string };
type Ahead = { tone: string; watch: string; words: string; cautions: string[]; basis: string };
type PanelParts = {
  heading: { name: string; marks: string[] };
  clock: { day: string; time: string };
  banner: Banner;
  ahead: Ahead;
  readings: Reading[];
  age: Reading;
  chances: Forecasts;
  legend: { tone: string; words: string }[];
  figure: Figure;
};

// dashboard/push/
type Alarm = {
  id: number;
  site: string;
  condition: string;
  tone: string;
  words: string;
  size: string;
  raised: string;
  state: string;
  replay: string;
  waiting: boolean;
  quiet: boolean;
  cleared: boolean;
  shelved: boolean;
};
/** It is `urgent` if it waits, or any of its members does. */
type Gathered = Alarm & { members: Alarm[]; urgent: boolean };
/** A site's relatives: a group's members, or a farm's groups and its leader. */
type Kin = {
  sum: string;
  drivers: { id: string; name: string; change: string }[];
  groups: { id: string; name: string }[];
  leader: string;
};
type Site = {
  name: string;
  about: string;
  groups: string[];
  tone: string;
  state: string;
  watch: "up" | "down" | "";
  power: string;
  rate: string;
  alarm: Pick<Gathered, "tone" | "words" | "size" | "state" | "urgent" | "quiet"> | null;
  kin: string;
};
/** Times are in minutes since 1970. */
type Axis = {
  now: number;
  before: number;
  ahead: number;
  zone: string | null;
  /** The present time of each site whose clock differs from `now`. */
  apart: Record<string, number>;
};
type Move = [first: number, last: number, tone: "up" | "down", chance: number];
type Past = {
  origin: number;
  step: number;
  powers: (number | null)[];
  newest?: [at: number, power: number];
  moves: Move[];
};
type Band = {
  origin: number;
  band: [at: number, low: number, median: number, high: number][];
  moves: Move[];
  words: string;
};
type Next = Band | { missing: "fault" | "waiting" };
type FleetItem = { id: string; site: Site; next: Next; depth: number };
type Answer = { alarm: number; error: string };
/** A message holds only the parts that changed. */
type Parts = Partial<
  PanelParts & {
    problem: string | null;
    count: { waiting: number; active: number; tone: string; words: string };
    elsewhere: number;
    notes: string[];
    kin: Kin;
    sites: [id: string, name: string][];
    alarms: { count: number; rows: Gathered[] };
    answer: Answer;
    order: { totals: [id: string, depth: number][]; sites: string[] };
    worst: string[];
    axis: Axis;
    ages: Record<string, string>;
    [site: `site:${string}`]: Site;
    [past: `past:${string}`]: Past;
    [next: `next:${string}`]: Next;
  }
>;
type Greeting = { ticket: string; view: string; site: string | null };
type AlarmRequest = {
  action: "acknowledge" | "shelve" | "unshelve";
  alarms: Pick<Alarm, "id" | "condition" | "waiting">[];
  note?: string;
  hours?: number;
};

// What `mount` in dashboard/panel/components.py is given for each module.
type ScreenData = { greeting: Greeting; mayChange: boolean };
type PanelData = { parts: Partial<PanelParts>; height: number };
type FigureData = { figure: Figure; height: number; reportZoom?: boolean; reportClick?: boolean };
type ScrubberData = {
  query: string;
  first: number;
  last: number;
  now: number;
  words: string;
  hours: [row: number, words: string][];
  spans: { first: number; last: number; tone: string; title: string }[];
};

// Streamlit
type Component<Data> = {
  data: Data & { module: string; darkTwins: Record<string, string> };
  parentElement: HTMLElement & { view?: Promise<View<Data>> };
  setStateValue(name: string, value: unknown): void;
  setTriggerValue(name: string, value: unknown): void;
};
type View<Data> = { update(component: Component<Data>): void; stop(): void };

// Plotly
type Trace = { name?: string; x: number[] };
type Layout = {
  meta?: { timezone?: string; now?: number };
  xaxis: { range?: number[] };
  uirevision?: string;
};
type Figure = { data: Trace[]; layout: Layout };
type Point = { x: unknown; y: unknown; customdata?: unknown };
/** An element once Plotly has drawn in it. */
interface Plot extends HTMLElement {
  layout: { xaxis: { range: number[] } };
  on(type: "plotly_click", listener: (event: { points: Point[] }) => void): void;
  on(type: "plotly_doubleclick", listener: () => void): void;
  on(type: "plotly_relayout", listener: (change: Record<string, unknown>) => void): void;
}
interface Window {
  /** Absent until its script has loaded. */
  Plotly?: {
    react(node: HTMLElement, data: Trace[], layout: Layout, config: object): Promise<Plot>;
    purge(node: HTMLElement): void;
  };
}
