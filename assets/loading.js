// Loads plotly.js after Dash and the controls, as it is twice their size, and retries any script
// that fails to load. Dash would never ask for one of its lazy chunks again.
{
  const { nfdash } = dash_clientside;
  const RETRY_MS = 1500;
  const RETRYING = "A part of the page did not load. Trying again…";
  const BROKEN = "A part of the page did not load. Check the connection, and reload the page.";
  const unparsed = new Set(); // These URLs gave something other than a script, such as a web page.
  const retrying = new Set();

  // Dash's polyfill replaces these with slower ones, which Plotly would call for every point.
  const natives = [
    [window, { parseFloat, parseInt }],
    [String.prototype, { trim: String.prototype.trim }],
  ];

  const addScript = (src, onload) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload }));

  const retry = async ({ src, onload }) => {
    retrying.add(src);
    nfdash.showText("trouble", RETRYING);
    await nfdash.sleep(RETRY_MS);
    await fetch(src, { cache: "reload" }).catch(() => {}); // This replaces a bad copy in the cache.
    addScript(src, onload);
  };

  // This runs before a script's own handlers, so that its loader never learns of the failure.
  const onScriptEvent = (event) => {
    const script = event.target;
    if (script.tagName !== "SCRIPT") return;
    if (event.type === "load" && !unparsed.delete(script.src)) {
      if (retrying.delete(script.src) && retrying.size === 0) nfdash.showText("trouble", "");
    } else if (script.async) {
      event.stopPropagation();
      retry(script);
    } else {
      nfdash.showText("trouble", BROKEN); // The scripts after it have run without it.
    }
  };
  document.addEventListener("load", onScriptEvent, true);
  document.addEventListener("error", onScriptEvent, true);
  addEventListener("error", ({ error, filename }) => {
    if (error instanceof SyntaxError) unparsed.add(filename);
  });

  // dcc.Graph waits for whatever window.Plotly holds. Its own loader gives up after 30 s.
  window.Plotly ??= new Promise((resolve) => {
    addEventListener("DOMContentLoaded", () => {
      for (const [owner, functions] of natives) Object.assign(owner, functions);
      addScript(document.documentElement.dataset.plotly, resolve);
    });
  });
}
