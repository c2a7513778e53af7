// A zone can be dragged, so it takes the pointer from the map. This passes its place on, so that
// the hover goes on giving the level inside a zone, and does not stick at its edge.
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
}
