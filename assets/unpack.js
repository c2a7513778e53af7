// A map travels as 16-bit hundredths of a dB (see nfdash/figures/wire.py). This restores the dB,
// and gives the map the range and angle that its hover shows.
(window.nfdash ??= {}).unpack = (figure) => {
  const buffer = ({ bdata }) => {
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes.buffer;
  };
  const centres = (edges) => {
    const values = [...new Float64Array(buffer(edges))];
    return values.slice(1).map((edge, i) => (edge + values[i]) / 2);
  };
  const restore = (trace) => {
    const levels = new Int16Array(buffer(trace.z));
    const [xs, ys] = [centres(trace.x), centres(trace.y)];
    const z = ys.map((_, row) => xs.map((_, column) => levels[row * xs.length + column] / 100));
    // The range-angle map's y is log10 r.
    if (trace.meta === "polar") return { ...trace, z, customdata: ys.map((y) => Array(xs.length).fill(10 ** y)) };
    const polar = (x, y) => [Math.hypot(x, y), (Math.atan2(x, y) * 180) / Math.PI];
    return { ...trace, z, customdata: ys.map((y) => xs.map((x) => polar(x, y))) };
  };
  return { ...figure, data: figure.data.map((trace) => (trace.meta ? restore(trace) : trace)) };
};
