// Applies a page update, whose `figures` and `props` are keyed by component id.
{
  const { nfdash } = dash_clientside;
  const PROPS_EVERY_MS = 300; // during a drag, as each change to Dash's store takes time
  const shown = new Map(); // what each id was last given, as JSON
  let newest = 0;
  let due = null; // the update that waits for the next frame
  let dueProps = null;
  let propsTimer = null;
  let showsPreview = false;
  let paintingMs = 50;

  // nfdash/figures/style.py sends a map as the change from each row of pixels to the next, in whole steps.
  const levels = ({ changes, step }) => {
    const sums = new Int32Array(changes[0].length);
    return changes.map((row) => {
      const values = new Float32Array(row.length);
      for (let column = 0; column < row.length; column++) {
        sums[column] += row[column];
        values[column] = sums[column] * step;
      }
      return values;
    });
  };

  // For the hover: each pixel's range in metres, and on the x-z map its angle too.
  const centres = (edges) => edges.slice(1).map((edge, index) => (edge + edges[index]) / 2);
  const PLACES = {
    polar: ({ x, y }) => centres(y).map((up) => new Float32Array(x.length - 1).fill(10 ** up)),
    xy: ({ x, y }) =>
      centres(y).map((up) =>
        centres(x).map((across) => [
          Math.hypot(across, up),
          (Math.atan2(across, up) * 180) / Math.PI,
        ]),
      ),
  };

  const unpacked = (figure) => {
    for (const trace of figure.data) {
      if (trace.z?.changes) trace.z = levels(trace.z);
      if (trace.meta in PLACES) trace.customdata = PLACES[trace.meta](trace);
    }
    return figure;
  };

  const isNew = (id, value) => {
    const text = JSON.stringify(value);
    if (shown.get(id) === text) return false;
    shown.set(id, text);
    return true;
  };

  const setProps = (id, props) => {
    if (!nfdash.props(id) || !isNew(id, props)) return;
    if (props.children) {
      for (const inner of document.querySelectorAll(`#${id} [id]`)) shown.delete(inner.id);
    }
    nfdash.set(id, props.figure ? { figure: unpacked(props.figure) } : props);
  };

  const setDueProps = () => {
    clearTimeout(propsTimer);
    propsTimer = dueProps && setTimeout(setDueProps, PROPS_EVERY_MS);
    for (const [id, props] of Object.entries(dueProps ?? {})) {
      if (props.figure) setPlot(id, props.figure);
      else setProps(id, props);
    }
    dueProps = null;
  };

  // A preview's plots skip Dash's store, which would cost as much again as drawing them.
  const setPlot = (id, figure) => {
    const plot = document.querySelector(`#${id} .js-plotly-plot`);
    if (!showsPreview || !plot) {
      setProps(id, { figure });
    } else if (isNew(id, figure)) {
      redraw(plot, unpacked(figure));
    }
  };

  // Where only the curves have moved, Plotly can leave the axes alone, and so takes less time.
  const frames = new WeakMap(); // each plot's last layout and line styles
  const redraw = (plot, { data, layout }) => {
    const frame = JSON.stringify([layout, data.map(({ mode, line, fill }) => [mode, line, fill])]);
    const onlyCurves = data.every(({ type }) => type === "scatter");
    if (onlyCurves && frames.get(plot.data) === frame) {
      const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
      Plotly.animate(plot, { data }, { ...atOnce, mode: "immediate" }).catch(() => {});
    } else {
      Plotly.react(plot, data, { ...layout, autosize: true });
      frames.set(plot.data, frame);
    }
  };

  const paintDue = () => {
    if (!due) return;
    const started = performance.now();
    const { page, preview, props, figures } = due;
    due = null;
    if (page !== nfdash.props("session").data.page) return;
    for (const id of shown.keys()) {
      if (!(id in props || id in figures)) shown.delete(id); // something else may set it meanwhile
    }
    showsPreview = preview;
    dueProps = props;
    if (!propsTimer || !nfdash.sliders.held()) setDueProps();
    for (const [id, figure] of Object.entries(figures)) setPlot(id, figure);
    if (preview) {
      setTimeout(() => {
        paintingMs += (performance.now() - started - paintingMs) / 4;
      });
    }
  };

  nfdash.paint = (update, number) => {
    if (number < newest) return;
    newest = number;
    if (!due) requestAnimationFrame(paintDue);
    due = update;
  };

  /** At a release. What is still to be painted would put an older value in the slider's field. */
  nfdash.dropPreviews = () => {
    if (due?.preview) due = null;
    if (showsPreview) dueProps = null;
  };

  /** The component no longer shows what it was given. */
  nfdash.forget = (id) => shown.delete(id);
  nfdash.pageMounted = () => shown.clear();
  nfdash.isPainted = () => !due && !dueProps;
  nfdash.paintingMs = () => Math.min(paintingMs, 250);
}
