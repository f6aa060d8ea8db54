// Keeps the analyst's view in the address bar. Streamlit's own way adds a history entry each time,
// so Back would never leave the page.

const LAST_VIEW = "windramp.view";
let knownSession = "";

/**
 * A query in one spelling, and without the moment, which Replay's slider adds by itself.
 * @param {string} query
 */
function viewOf(query) {
  const parts = new URLSearchParams(query);
  parts.delete("at");
  return String(parts);
}

/**
 * The view that this tab had before a session began, if the session was not told of it.
 * @param {string} told
 */
function earlierView(told) {
  // When it reconnects, Streamlit sends the address that the page was opened with.
  if (location.search) return viewOf(location.search) === viewOf(told) ? "" : location.search.slice(1);
  // After a reload on a page such as Live, only the tab knows which file it had.
  const last = sessionStorage.getItem(LAST_VIEW) ?? "";
  return last.startsWith("site=") ? "" : last;
}

/** @returns {View<{ query: string, path: string, session: string, told: string }>} */
export default function () {
  return {
    update({ data, setTriggerValue }) {
      if (location.pathname !== new URL(data.path).pathname) return;
      const earlier = data.session === knownSession ? "" : earlierView(data.told);
      knownSession = data.session;
      if (earlier) return setTriggerValue("earlier", earlier);
      sessionStorage.setItem(LAST_VIEW, data.query);
      if (viewOf(location.search) === viewOf(data.query)) return;
      history.replaceState(history.state, "", data.query ? `?${data.query}` : location.pathname);
    },
    stop() {},
  };
}
