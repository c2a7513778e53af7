// What a click or a zoom on a plot does.
(() => {
  const nfdash = (window.nfdash ??= {});
  const MAP = "range-angle-map";

  const click = ({ points: [point] }, id) => {
    if (id === MAP) nfdash.edit("point", `${point.x},${point.y}`);
    else if (point.customdata) nfdash.edit("explore", point.customdata);
  };

  // An axis's limits in metres or degrees, with enough digits to tell them apart.
  const limits = ({ range, title }) => {
    const inRange = title.text.startsWith("Range");
    const inDegrees = title.text.startsWith("Angle");
    const ends = range.map((end) => (inRange ? 10 ** end : inDegrees ? Math.max(-90, Math.min(90, end)) : end));
    const closeness = Math.log10(Math.abs(ends[1] / (ends[1] - ends[0]))) || 0;
    return ends.map((end) => Number(end.toPrecision(Math.min(4 + Math.max(0, Math.ceil(closeness)), 12))));
  };

  const relayout = (change, id, { xaxis, yaxis }) => {
    const keys = Object.keys(change).filter((key) => /axis\.(range|autorange)/.test(key));
    if (!keys.length || !(id === MAP || id.endsWith("-cut"))) return;
    const mapZoom = document.documentElement.dataset.map === "xy" ? "xy-zoom" : "map-zoom";
    const reset = keys.some((key) => key.endsWith("autorange"));
    const value = reset ? "auto" : (id === MAP ? [xaxis, yaxis] : [xaxis]).flatMap(limits).join();
    nfdash.edit(id === MAP ? mapZoom : id.replace("cut", "zoom"), value, id);
  };

  nfdash.plotted = { click, relayout };
})();
