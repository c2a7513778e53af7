// Lays a canvas over a plot while its traces move, as Plotly takes several frames to redraw them.
// They move during a drag, and for as long as the map shows waves. Plotly still draws the axes
// and the zones' shapes, and it takes the traces back with the next figure that it is given.
{
  const { nfdash } = dash_clientside;
  const WAVE_PERIOD_MS = 1200;
  const START_OPACITY = 0.35;
  const root = document.documentElement.dataset;
  const overlays = new WeakMap(); // by plot
  const waving = new Set(); // the overlays that show a complex field
  let phase = 0;
  let lastFrame = null;

  const hasWaves = (traces) => traces.some((trace) => trace.quadrature);

  class Overlay {
    traces = []; // what the canvas shows
    standIns = null; // the data that Plotly was given in their place
    frame = null; // the layout that Plotly was given, as JSON
    handle = null; // the slider's handle in this drag
    start = []; // the selected curve as it was when this drag began

    constructor(plot) {
      this.plot = plot;
      this.canvas = Object.assign(document.createElement("canvas"), { className: "overlay" });
      plot.querySelector(".main-svg").after(this.canvas);
      plot.on("plotly_afterplot", () => this.followPlotly());
      plot.on("plotly_relayouting", () => this.show([])); // The user is panning the waves.
      this.followPlotly();
    }

    /** Shows a preview. If its axes differ from those on screen, Plotly draws them first. */
    preview({ data, layout }, handle) {
      const isFirst = this.plot.data !== this.standIns;
      if (handle && (isFirst || handle !== this.handle)) {
        const curves = (isFirst ? (this.plot.data ?? []) : this.traces).filter(
          (t) => t.meta === "selected",
        );
        this.start = curves.map((curve) => ({ ...curve, meta: "start", opacity: START_OPACITY }));
        this.handle = handle;
      }
      const traces = [...this.start, ...data];
      const frame = JSON.stringify(layout);
      if (isFirst || frame !== this.frame) {
        // Plotly keeps an invisible map, which takes the clicks.
        const standIns = data
          .filter((t) => t.type === "heatmap")
          .map((t) => ({ ...t, opacity: 0 }));
        Object.assign(this, { traces, frame, standIns });
        Plotly.react(this.plot, this.standIns, { ...layout, autosize: true });
      } else {
        this.show(traces);
      }
    }

    /** Runs whenever Plotly has drawn, which may have moved the axes or brought a new figure. */
    async followPlotly() {
      const { plot } = this;
      const { data = [] } = plot; // A blank graph has none.
      const size = (selector, name) => Number(plot.querySelector(selector)?.getAttribute(name));
      const [x, y, width, height] = ["x", "y", "width", "height"].map((n) => size(".nsewdrag", n));
      this.area = { x, y, width, height };
      this.size = { width: size(".main-svg", "width"), height: size(".main-svg", "height") };
      if (data === this.standIns) return this.show(this.traces);
      this.start = [];
      if (hasWaves(data)) return this.show(data);
      // The browser decodes Plotly's map in the background, and would show a blank until then.
      await Promise.allSettled(
        [...plot.querySelectorAll("image")].map((image) => image.decode?.()),
      );
      if (plot.data === data) this.show([]);
    }

    show(traces) {
      this.traces = traces;
      this.canvas.hidden = traces.length === 0;
      waving[hasWaves(traces) ? "add" : "delete"](this);
      if (!this.canvas.hidden) this.draw();
      animate();
    }

    draw() {
      const { canvas } = this;
      for (const [side, length] of Object.entries(this.size)) {
        const pixels = Math.round(Math.ceil(length) * devicePixelRatio);
        if (canvas[side] !== pixels) canvas[side] = pixels;
        canvas.style[side] = `${pixels / devicePixelRatio}px`;
      }
      const context = canvas.getContext("2d");
      context.resetTransform();
      context.clearRect(0, 0, canvas.width, canvas.height);
      context.scale(devicePixelRatio, devicePixelRatio);
      nfdash.drawTraces(context, this.traces, this.plot.layout, this.area, phase);
    }
  }

  const animate = () => {
    if (lastFrame !== null || waving.size === 0 || root.waves === "paused") return;
    lastFrame = performance.now();
    requestAnimationFrame(function step(now) {
      if (waving.size === 0 || root.waves === "paused") {
        lastFrame = null;
        return;
      }
      phase += (2 * Math.PI * Math.max(now - lastFrame, 0)) / WAVE_PERIOD_MS;
      lastFrame = now;
      for (const overlay of waving) {
        if (overlay.plot.isConnected) overlay.draw();
        else waving.delete(overlay);
      }
      requestAnimationFrame(step);
    });
  };

  root.waves = matchMedia("(prefers-reduced-motion: reduce)").matches ? "paused" : "playing";
  addEventListener("click", ({ target }) => {
    if (!target.closest("#pause-waves")) return;
    root.waves = root.waves === "paused" ? "playing" : "paused";
    animate();
  });

  /** Returns the overlay of a dcc.Graph, or null if Plotly has not drawn that graph yet. */
  const overlayOf = (id) => {
    const plot = document.querySelector(`#${id} .js-plotly-plot:has(.nsewdrag)`);
    if (plot && !overlays.has(plot)) overlays.set(plot, new Overlay(plot));
    return plot && overlays.get(plot);
  };

  nfdash.overlays = {
    of: overlayOf,
    /** Makes sure that a figure at rest is animated, if it has waves, once Plotly has drawn it. */
    async expect(id, { data }) {
      while (hasWaves(data) && nfdash.props(id) && !overlayOf(id)) await nfdash.sleep(50);
    },
  };
}
