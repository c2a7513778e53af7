// Applies a page update, whose `figures` and `props` are keyed by component id.
{
  const { nfdash } = dash_clientside;
  const shown = new Map(); // what each id was last given, as JSON
  const newest = { props: 0, figures: 0 }; // the number of the last update that had each part
  let due = null; // the updates whose props and figures wait for the next frame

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
      if (trace.quadrature?.changes) trace.quadrature = levels(trace.quadrature);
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

  // A drag's plots skip Dash's store, which would cost as much again as drawing them.
  const setPlot = (id, figure, isDragged) => {
    const plot = document.querySelector(`#${id} .js-plotly-plot`);
    const overlay = isDragged && figure.layout.meta === "canvas" && nfdash.overlays.of(id);
    if (overlay) {
      shown.delete(id);
      overlay.preview(unpacked(figure), nfdash.sliders.held());
    } else if (!isDragged || !plot) {
      setProps(id, { figure });
      nfdash.overlays.expect(id, figure);
    } else if (isNew(id, figure)) {
      Plotly.react(plot, unpacked(figure).data, { ...figure.layout, autosize: true });
    }
  };

  const isForThisPage = (update) => update?.page === nfdash.props("session").data.page;

  const paintProps = ({ props, figures, dragged }) => {
    for (const id of shown.keys()) {
      if (!(id in props || id in figures)) shown.delete(id); // something else may set it meanwhile
    }
    for (const [id, values] of Object.entries(props)) {
      if (values.figure) setPlot(id, values.figure, dragged);
      else setProps(id, values);
    }
  };

  const paintDue = () => {
    const { props: withProps, figures: withFigures } = due;
    due = null;
    // After the release, a drag's props would put an older value in the slider's field.
    const isLate = withProps?.dragged && !nfdash.sliders.held();
    if (isForThisPage(withProps) && !isLate) paintProps(withProps);
    if (!isForThisPage(withFigures)) return;
    for (const [id, figure] of Object.entries(withFigures.figures)) {
      setPlot(id, figure, withFigures.dragged);
    }
  };

  /** Paints an update in the next frame, except for the parts that a later `number` has given. */
  nfdash.paint = (update, number) => {
    for (const part of ["props", "figures"]) {
      if (!update[part] || number < newest[part]) continue;
      if (!due) requestAnimationFrame(paintDue);
      newest[part] = number;
      due = { ...due, [part]: update };
    }
  };

  /** The component no longer shows what it was given. */
  nfdash.forget = (id) => shown.delete(id);
  nfdash.pageMounted = () => shown.clear();
  nfdash.isPainted = () => !due;
}
