// Draws a figure's lines, points and image on a canvas, as Plotly would draw them. It knows only
// the traces that nfdash/figures/style.py builds. overlays.js decides when a plot needs it.
{
  const { nfdash } = dash_clientside;
  const COLOURS = 256;
  const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1] };
  const SIDES = { left: -1, right: 1, top: -1, bottom: 1 };

  /** Returns corners that repeat `count` times round the origin, from `turn` turns clockwise. */
  const around = (count, corners, turn = 0) =>
    Array.from({ length: count }, (_, index) => 2 * Math.PI * (turn + index / count)).flatMap((a) =>
      corners.map(([x, y]) => [
        x * Math.cos(a) - y * Math.sin(a),
        x * Math.sin(a) + y * Math.cos(a),
      ]),
    );
  const triangle = (turn) =>
    around(
      1,
      [
        [0, -1],
        [1.155, 0.5],
        [-1.155, 0.5],
      ],
      turn,
    );
  // The corners of each of Plotly's symbols, in radii. Any other symbol is drawn as a circle.
  const SYMBOLS = {
    square: around(4, [[1, 1]]),
    diamond: around(4, [[1.3, 0]]),
    cross: around(4, [
      [1.2, -0.4],
      [1.2, 0.4],
      [0.4, 0.4],
    ]),
    star: around(5, [
      [0, -1.4],
      [0.314, -0.433],
    ]),
    "triangle-up": triangle(0),
    "triangle-right": triangle(0.25),
    "triangle-down": triangle(0.5),
    "triangle-left": triangle(0.75),
  };

  /** Returns the function from an axis's data to pixels, given the pixels of its two ends. */
  const scale = ({ type, range: [low, high] }, start, end) => {
    const slope = (end - start) / (high - low);
    return (value) => start + slope * ((type === "log" ? Math.log10(value) : value) - low);
  };

  /** A style is either one value for a whole trace, or an array with a value for each point. */
  const at = (style, index) => (Array.isArray(style) ? style[index] : style);

  const drawLine = (context, { x, y, line, fillcolor }, toX, toY) => {
    context.beginPath();
    let isJoined = false;
    for (let index = 0; index < x.length; index++) {
      const isGap = x[index] === null || y[index] === null;
      if (!isGap) context[isJoined ? "lineTo" : "moveTo"](toX(x[index]), toY(y[index]));
      isJoined = !isGap;
    }
    if (fillcolor) {
      context.fillStyle = fillcolor;
      context.fill();
    }
    if (!line.width) return;
    Object.assign(context, { strokeStyle: line.color, lineWidth: line.width, miterLimit: 2 });
    context.setLineDash((DASHES[line.dash] ?? []).map((part) => part * Math.max(line.width, 3)));
    context.stroke();
  };

  const drawSymbol = (context, marker, index, x, y, radius) => {
    const corners = SYMBOLS[at(marker.symbol, index)];
    context.beginPath();
    if (!corners) context.arc(x, y, radius, 0, 2 * Math.PI);
    for (const [across, down] of corners ?? [])
      context.lineTo(x + radius * across, y + radius * down);
    context.closePath();
    context.fillStyle = at(marker.color, index);
    context.fill();
    if (!marker.line?.width) return;
    Object.assign(context, { strokeStyle: marker.line.color, lineWidth: marker.line.width });
    context.stroke();
  };

  // A label is escaped for Plotly. A text area undoes that, and never reads its content as markup.
  const textArea = document.createElement("textarea");
  const unescaped = (text) => {
    textArea.innerHTML = text;
    return textArea.value;
  };

  const drawLabel = (context, trace, index, x, y, radius, family) => {
    const { size, color, weight = "normal", shadow } = trace.textfont;
    const [down, across] = at(trace.textposition, index)
      .split(" ")
      .map((word) => SIDES[word] ?? 0);
    const gap = radius && radius / 0.8 + 1;
    const baseline = y + down * gap + size * (0.25 + down / 2);
    const label = [unescaped(trace.text[index]), x + across * gap, baseline];
    context.font = `${at(weight, index)} ${size}px ${family}`;
    context.textAlign = ["right", "center", "left"][across + 1];
    if (shadow) {
      const halo = shadow.split(" ").at(-1);
      Object.assign(context, { strokeStyle: halo, lineWidth: 2.5, lineJoin: "round" });
      context.strokeText(...label);
    }
    context.fillStyle = at(color, index);
    context.fillText(...label);
  };

  const drawPoints = (context, trace, toX, toY, family) => {
    const points = trace.x.flatMap((x, index) => {
      const y = trace.y[index];
      if (x === null || y === null) return [];
      return [[index, toX(x), toY(y), at(trace.marker.size, index) / 2]];
    });
    for (const point of points) drawSymbol(context, trace.marker, ...point);
    for (const point of points) {
      if (trace.text?.[point[0]]) drawLabel(context, trace, ...point, family);
    }
  };

  /** Returns the colours of a scale as pixels. The scale is a list of fractions and "#rrggbb". */
  const palette = (stops) => {
    const bytes = new Uint8ClampedArray(4 * COLOURS).fill(255);
    const channel = (colour, index) =>
      Number.parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16);
    for (let level = 0; level < COLOURS; level++) {
      const fraction = level / (COLOURS - 1);
      const next = Math.max(
        stops.findIndex(([stop]) => stop >= fraction),
        1,
      );
      const [[low, from], [high, to]] = stops.slice(next - 1, next + 1);
      const share = (fraction - low) / (high - low);
      for (const index of [0, 1, 2]) {
        bytes[4 * level + index] = (1 - share) * channel(from, index) + share * channel(to, index);
      }
    }
    return new Uint32Array(bytes.buffer);
  };

  // A complex field has `quadrature`, its imaginary part, and shows Re(field · exp(j phase)).
  const bitmap = document.createElement("canvas");
  const drawImage = (context, { x, y, z, quadrature, zmin, zmax, colorscale }, toX, toY, phase) => {
    const image = new ImageData(z[0].length, z.length);
    const [pixels, colours] = [new Uint32Array(image.data.buffer), palette(colorscale)];
    const [cosine, sine] = quadrature ? [Math.cos(phase), Math.sin(phase)] : [1, 0];
    const perLevel = (COLOURS - 1) / (zmax - zmin);
    for (let row = 0; row < image.height; row++) {
      const real = z[row];
      const imaginary = quadrature?.[row] ?? real;
      const first = (image.height - 1 - row) * image.width;
      for (let column = 0; column < image.width; column++) {
        const level = (real[column] * cosine - imaginary[column] * sine - zmin) * perLevel;
        pixels[first + column] = colours[Math.max(0, Math.min(COLOURS - 1, level + 0.5)) | 0];
      }
    }
    Object.assign(bitmap, { width: image.width, height: image.height });
    bitmap.getContext("2d").putImageData(image, 0, 0);
    const [left, right] = [x[0], x.at(-1)].map(toX).map(Math.round);
    const [bottom, top] = [y[0], y.at(-1)].map(toY).map(Math.round);
    context.drawImage(bitmap, left, top, right - left, bottom - top);
  };

  /** Draws traces in the `area` between the axes of `layout`. `phase` turns a complex field. */
  nfdash.drawTraces = (context, traces, layout, area, phase) => {
    const toX = scale(layout.xaxis, area.x, area.x + area.width);
    const toY = scale(layout.yaxis, area.y + area.height, area.y);
    for (const trace of traces) {
      context.save();
      context.globalAlpha = trace.opacity ?? 1;
      if (trace.cliponaxis !== false) {
        context.beginPath();
        context.rect(area.x, area.y, area.width, area.height);
        context.clip();
      }
      if (trace.type === "heatmap") drawImage(context, trace, toX, toY, phase);
      else if (trace.mode === "lines") drawLine(context, trace, toX, toY);
      else drawPoints(context, trace, toX, toY, layout.font.family);
      context.restore();
    }
  };
}
