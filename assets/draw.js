// Puts a reply's updates on the page. Each change that goes through Dash's store wakes every
// component, which costs more than the plots do; so plain HTML and figures are drawn directly, and
// only Dash's own controls go through it. Text is only ever set as text.
(() => {
  const nfdash = (window.nfdash ??= {});
  const HTML = "dash_html_components";
  const PROPERTIES = new Set(["className", "htmlFor", "tabIndex", "value", "disabled"]);
  const byId = (id) => document.getElementById(id);

  const isPlain = (child) => [child].flat().every((c) => !c?.namespace || (c.namespace === HTML && isPlain(c.props.children)));

  const build = (child) => {
    if (!child?.namespace) return String(child ?? "");
    return assign(document.createElement(child.type), child.props);
  };

  const assign = (element, { children, figure, style, ...others }) => {
    if (children !== undefined) {
      element.querySelectorAll(".js-plotly-plot").forEach(discard);
      element.replaceChildren(...[children].flat().map(build));
    }
    Object.assign(element.style, style);
    for (const [name, value] of Object.entries(others)) {
      if (value === null) continue;
      if (PROPERTIES.has(name)) element[name] = value;
      else element.setAttribute(name, value);
    }
    if (figure) waiting.set(element.id, figure);
    return element;
  };

  // Redrawing a list replaces its buttons and fields, so the focus is handed to the new twin.
  const keepingFocus = (element, change) => {
    const stops = () => [...element.querySelectorAll("button, input, select, [tabindex]")];
    const place = stops().indexOf(document.activeElement);
    change();
    if (place >= 0) (stops()[place] ?? stops().at(-1))?.focus({ preventScroll: true });
  };

  // Figures wait here and are drawn in short tasks, so the slider's thumb moves between them.
  const waiting = new Map();
  const plotly = new Promise((resolve) => (window.Plotly ? resolve() : byId("plotly").addEventListener("load", resolve)));
  const pause = () => new Promise((resolve) => setTimeout(resolve));
  let drawing = null;
  let skips = 0;

  const sized = (plot, layout) => ({ ...layout, width: plot.parentElement.clientWidth, height: plot.parentElement.clientHeight });

  const resizer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const { figure, layout } = target.firstElementChild;
      const changed = layout.width !== target.clientWidth || layout.height !== target.clientHeight;
      if (changed && target.clientWidth && !waiting.has(target.id)) waiting.set(target.id, figure);
    }
    drawing ??= drawAll();
  });

  const discard = (plot) => {
    resizer.unobserve(plot.parentElement);
    window.Plotly.purge(plot);
  };

  const drawOne = async (frame, figure) => {
    const first = !frame.firstElementChild;
    const plot = frame.firstElementChild ?? frame.appendChild(document.createElement("div"));
    const { data, layout } = nfdash.unpack(structuredClone(figure));
    plot.figure = figure;
    const config = { ...JSON.parse(byId("app").dataset.plotConfig), displayModeBar: "tools" in frame.dataset && "hover" };
    // Under a finger, a drag scrolls the page until the toolbar's zoom or pan is chosen.
    const dragmode = plot.layout?.dragmode ?? (matchMedia("(pointer: coarse)").matches ? false : "zoom");
    await window.Plotly.react(plot, data, { ...sized(plot, layout), dragmode }, config);
    if (!first) return;
    resizer.observe(frame);
    for (const name of ["click", "relayout"]) {
      plot.on(`plotly_${name}`, (event) => nfdash.plotted[name](event, frame.id, plot.layout));
    }
  };

  const drawAll = async () => {
    await plotly;
    await pause(); // Dash sends the next request meanwhile, so the server works while this draws
    let since = performance.now();
    try {
      for (const [id, figure] of waiting) {
        if (id === "weights" && nfdash.isHeld() && ++skips % 3) continue; // the least of the plots
        waiting.delete(id);
        if (byId(id)) await drawOne(byId(id), figure);
        if (performance.now() - since < 30) continue;
        await pause();
        since = performance.now();
      }
    } finally {
      drawing = null;
    }
  };

  // The layout's plain HTML comes in data-children attributes (see nfdash/web/widgets.py).
  nfdash.unfold = () => {
    for (const element of document.querySelectorAll("[data-children]")) {
      assign(element, { children: JSON.parse(element.dataset.children) });
    }
  };

  nfdash.isDrawing = () => Boolean(drawing);

  nfdash.update = (updates) => {
    for (const [id, props] of Object.entries(updates)) {
      const element = byId(id);
      const dashed = typeof props.value === "number" || element?.matches(".sliding input"); // a slider or its field
      if (dashed || !isPlain(props.children)) window.dash_clientside.set_props(id, props);
      else if (element) keepingFocus(element, () => assign(element, props));
    }
    drawing ??= drawAll();
  };
})();
