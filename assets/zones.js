// A draggable zone takes pointer events away from the map. This passes the pointer's position on,
// so that the hover label gives the level inside a zone and does not stick at its edge.
{
  const plotUnder = ({ target }) => target.closest?.(".shapelayer")?.closest(".js-plotly-plot");

  addEventListener("pointermove", (event) => {
    const plot = plotUnder(event);
    if (!plot || event.buttons) return;
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    Plotly.Fx.hover(plot, { xpx: event.clientX - area.x, ypx: event.clientY - area.y });
  });

  for (const type of ["pointerdown", "pointerout"]) {
    addEventListener(type, (event) => {
      const plot = plotUnder(event);
      if (plot) Plotly.Fx.unhover(plot);
    });
  }

  // Plotly misses a pointer that leaves by way of a zone, and would bring its label back at each
  // redraw. This tells it that the pointer has gone.
  let lastPlot = null;
  addEventListener("pointerover", ({ target, buttons }) => {
    if (buttons) return;
    const plot = target.closest?.(".js-plotly-plot");
    if (plot !== lastPlot) {
      lastPlot?.querySelector(".nsewdrag")?.dispatchEvent(new MouseEvent("mouseout"));
    }
    lastPlot = plot;
  });
}
