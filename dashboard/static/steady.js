// Holds a list's order while the pointer moves over it, so that a click lands where it was aimed.

const STEADY_MS = 3000;

export class Steady {
  movedAt = 0;

  /** @param {HTMLElement} list Its children carry their item's id, as `syncList` leaves them. */
  constructor(list) {
    this.list = list;
    list.onpointermove = () => void (this.movedAt = Date.now());
    list.onpointerleave = () => this.release();
  }

  get held() {
    return Date.now() - this.movedAt < STEADY_MS;
  }

  release() {
    this.movedAt = 0;
  }

  /**
   * While it is held, new items wait at the end.
   * @template {{ id: string | number }} Item
   * @param {Item[]} items
   */
  order(items) {
    if (!this.held) return items;
    const children = /** @type {HTMLElement[]} */ ([...this.list.children]);
    const places = new Map(children.map((node, at) => [node.dataset.id, at]));
    /** @param {Item} item */
    const place = ({ id }) => places.get(String(id)) ?? places.size;
    return items.toSorted((a, b) => place(a) - place(b));
  }
}
