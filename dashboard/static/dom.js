// Text only ever goes in as text nodes, so a user's words cannot become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} [className]
 * @param {...(Node | string)} children
 */
export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/**
 * @template {HTMLElement} Toned
 * @param {string} tone
 * @param {Toned} node
 */
export function toned(tone, node) {
  node.dataset.tone = tone;
  return node;
}

/**
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * @param {Node | string} label
 * @param {() => void} onclick
 * @returns {HTMLButtonElement}
 */
export function button(label, onclick, className = "") {
  return Object.assign(element("button", className, label), { type: "button", onclick });
}

/**
 * Whether a text holds every word of a search, whatever their case and accents.
 * @param {string} text
 * @param {string} search
 */
export function matches(text, search) {
  /** @param {string} words */
  const folded = (words) => words.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  return folded(search)
    .split(/\s+/)
    .every((word) => folded(text).includes(word));
}

/**
 * Keeps one child for each item's id, so that a click or a half-typed note survives an update.
 * @template {{ id: string | number }} Item
 * @template {HTMLElement} Row
 * @param {HTMLElement} parent
 * @param {Item[]} items
 * @param {(item: Item) => Row} create
 * @param {(node: Row, item: Item) => void} update
 * @param {(node: Row) => boolean} [mustStay]
 */
export function syncList(parent, items, create, update, mustStay = () => false) {
  const children = /** @type {Row[]} */ ([...parent.children]);
  const unused = new Map(children.map((node) => [node.dataset.id, node]));
  const nodes = items.map((item) => {
    const id = String(item.id);
    const node = unused.get(id) ?? create(item);
    unused.delete(id);
    node.dataset.id = id;
    update(node, item);
    return node;
  });
  for (const node of unused.values()) {
    if (mustStay(node)) nodes.push(node);
    else node.remove();
  }
  nodes.forEach((node, at) => {
    // Moving a node takes its focus away, so the others move around it.
    if (node.contains(document.activeElement)) {
      while (parent.children[at] !== node) parent.append(parent.children[at]);
    } else if (parent.children[at] !== node) {
      parent.insertBefore(node, parent.children[at] ?? null);
    }
  });
}
