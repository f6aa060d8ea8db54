// Text only ever goes in through textContent, so a user's words cannot become markup.

export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function toned(tone, node) {
  node.dataset.tone = tone;
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function button(label, onclick, className = "") {
  return Object.assign(element("button", className, label), { type: "button", onclick });
}

// Keeps one child for each item's id, so that a click or a half-typed note survives an update.
export function syncList(parent, items, create, update, mustStay = () => false) {
  const unused = new Map([...parent.children].map((node) => [node.dataset.id, node]));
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
