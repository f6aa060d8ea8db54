// Streamlit calls this whenever the data or the theme changes. Each module it can load has a
// default export (root, component) => View.

/** @param {Component<unknown>} component */
export default function (component) {
  const host = component.parentElement;
  host.view ??= import(`${location.origin}/ui/static/${component.data.module}.js`).then((module) =>
    module.default(host.appendChild(document.createElement("div")), component),
  );
  const view = host.view;
  view.then((shown) => shown.update(component));
  return () => view.then((shown) => shown.stop());
}
