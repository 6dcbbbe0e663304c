// Draws the `_Map` of sections/map.py. Its places are pixels of a page of a fixed width, with y
// downwards. Its arrows and ellipses are pixels of the screen, and keep their size in a zoom.

const MOST_LABELS = 120; // of stations in sight; with more, none is named
const TOOLBAR_PIXELS = 30; // as page.css allows for
const CLICK_PIXELS = 10;
const CUT_DASH = [4, 3];
const ELLIPSE_POINTS = 32;

function mapPlot(canvas, map) {
  const openNearest = (x, y) => {
    const distances = map.stations.x.map((own, k) => Math.hypot(own - x, map.stations.y[k] - y));
    const nearest = distances.reduce((least, each) => (each < least ? each : least), Infinity);
    if (nearest <= CLICK_PIXELS * sight().pixel) {
      openStation(stations.names[distances.indexOf(nearest)]);
    }
  };
  const plot = zoomablePlot(
    {
      ...onClick(openNearest),
      x_range: new Bokeh.Range1d({ start: 0, end: map.width, bounds: [0, map.width] }),
      y_range: new Bokeh.Range1d({ start: map.height, end: 0, bounds: [0, map.height] }),
      x_axis_type: null,
      y_axis_type: null,
      min_border: 0,
      background_fill_color: "#eaf2f8",
      toolbar_location: "above",
      min_border_top: TOOLBAR_PIXELS,
    },
    { dragPans: true, keepsShape: true },
  );
  drawGround(plot, map);
  const followers = [...map.ellipses.flatMap((each) => drawEllipses(plot, map, each))];
  if (map.arrows) followers.push(...drawArrows(plot, map));
  drawDots(plot, map);
  followers.push(drawLabels(plot, map));
  if (map.metres_a_pixel) followers.push(drawScaleBar(plot, map));

  // What a pixel of the screen is on the page, and how far the marks shrink on a narrow one.
  const sight = () => ({
    pixel: (plot.x_range.end - plot.x_range.start) / (canvas.clientWidth || map.width),
    shrink: Math.min(Math.max(canvas.clientWidth / map.width, 0.5), 1),
  });
  const follow = () => {
    const now = sight();
    // The legend's keys keep the size that the marks have against the map, also on paper.
    const share = now.shrink / (canvas.clientWidth || map.width);
    canvas.parentNode.style.setProperty("--key-pixel", `${100 * share}cqw`);
    for (const follower of followers) follower(now);
  };
  let frame;
  const followSoon = () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(follow);
  };
  follow();
  onZoom(plot, followSoon);
  new ResizeObserver(followSoon).observe(canvas);
  return plot;
}

function splitAtBlanks(values) {
  const lines = [[]];
  for (const value of values) Number.isNaN(value) ? lines.push([]) : lines.at(-1).push(value);
  return lines.filter((line) => line.length);
}

function drawGround(plot, { land, graticule, width, height }) {
  // BokehJS fills what an odd number of rings enclose, and looks only at the first to see whether
  // any is in sight. So two that cancel lead the way, around the whole page.
  const rings = (around, values) => [[[around, around, ...splitAtBlanks(values)]]];
  plot.multi_polygons({
    xs: rings([-9, width + 9, width + 9, -9], land.x),
    ys: rings([-9, -9, height + 9, height + 9], land.y),
    fill_color: "#e0dfd3",
    line_color: null,
  });
  plot.line({ x: graticule.x, y: graticule.y, line_color: "#8fa3b4", line_alpha: 0.25 });
}

/** Shapes about the stations; `outline` gives one's points in pixels, or nothing. Those that are
 * cut are dashed. Returns the functions that place them for a sight. */
function drawAbout(map, cut, outline, draw) {
  return [0, 1].map((isCut) => {
    const shapes = stations.names
      .map((_, k) => ({ k, points: cut[k] === isCut && outline(k) }))
      .filter(({ points }) => points);
    const source = new Bokeh.ColumnDataSource({ data: { xs: [], ys: [] } });
    const line_dash = { value: isCut ? CUT_DASH : [] };
    draw({ xs: { field: "xs" }, ys: { field: "ys" }, source, line_dash }, isCut);
    return ({ pixel, shrink }) => {
      const placed = (axis) =>
        shapes.map(({ k, points }) =>
          points.map((point) => map.stations[axis][k] + pixel * shrink * point[axis]),
        );
      source.data = { xs: placed("x"), ys: placed("y") };
    };
  });
}

function drawEllipses(plot, map, { major, minor, cut, noise_only }) {
  const outline = (k) => {
    const [x, y] = [major.x[k], major.y[k]];
    const ratio = minor[k] / Math.hypot(x, y);
    if (!Number.isFinite(ratio)) return null;
    return Array.from({ length: ELLIPSE_POINTS }, (_, step) => {
      const angle = (2 * Math.PI * step) / ELLIPSE_POINTS;
      const [along, across] = [Math.cos(angle), ratio * Math.sin(angle)];
      return { x: along * x - across * y, y: along * y + across * x };
    });
  };
  const colour = noise_only ? "#666" : "#0072b2";
  return drawAbout(map, cut, outline, (shape, isCut) => {
    const fill_alpha = isCut || noise_only ? 0 : 0.12;
    plot.patches({ ...shape, name: "ellipses", color: colour, fill_alpha });
  });
}

function drawArrows(plot, map) {
  const { tip, cut } = map.arrows;
  const outline = (k) => {
    const [x, y] = [tip.x[k], tip.y[k]];
    const length = Math.hypot(x, y);
    if (!(length >= 1)) return null;
    const head = Math.min(5 / length, 0.5);
    const barb = (side) => ({ x: x - head * (x - side * y), y: y - head * (y + side * x) });
    return [{ x: 0, y: 0 }, { x, y }, barb(0.5), { x, y }, barb(-0.5)];
  };
  return drawAbout(map, cut, outline, (shape) =>
    plot.multi_line({ ...shape, name: "arrows", line_color: "#1c2530", line_width: 1.2 }),
  );
}

function drawDots(plot, map) {
  const styles = Array.from(map.style, (place) => map.styles[place]);
  const source = new Bokeh.ColumnDataSource({
    data: {
      ...map.stations,
      marker: styles.map((style) => style.marker),
      colour: styles.map((style) => style.colour),
    },
  });
  const dots = plot.scatter({
    source,
    name: "stations",
    x: { field: "x" },
    y: { field: "y" },
    marker: { field: "marker" },
    fill_color: { field: "colour" },
    size: map.dot_size,
    line_color: "#000",
    line_width: 0.6,
  });
  addTips(plot, [dots], (_, k) => [
    stations.names[k],
    ...stations.vectors
      .filter(({ unit }) => unit)
      .map(({ title, unit, axes }) => {
        const figures = axes.map((column) => numberText(column[k])).join("; ");
        return `${title} east, north, up: ${figures} ${unit}`;
      }),
  ]);
}

function textLayer(plot, name, look) {
  const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [], text: [] } });
  const fields = { x: { field: "x" }, y: { field: "y" }, text: { field: "text" } };
  const font = { text_font: FONT, text_font_size: "11px", text_color: INK };
  plot.text({ source, name, ...fields, ...font, text_baseline: "middle", ...look });
  return source;
}

/** Each name takes the first corner of its station where it covers nothing, or is left out. */
function drawLabels(plot, map) {
  const source = textLayer(plot, "labels", { text_align: "center" });
  return ({ pixel }) => {
    const { x_range: across, y_range: down } = plot;
    const inSight = stations.names
      .map((name, k) => ({ name, x: map.stations.x[k], y: map.stations.y[k], half: 2 * pixel }))
      .filter(({ x, y }) => across.min <= x && x <= across.max && down.min <= y && y <= down.max);
    const taken = [...inSight];
    const labels = [];
    const isFree = (box) =>
      across.min < box.x - box.half &&
      box.x + box.half < across.max &&
      taken.every(
        ({ x, y, half }) =>
          Math.abs(x - box.x) > half + box.half || Math.abs(y - box.y) > 10 * pixel,
      );
    for (const { name, x, y } of inSight.length > MOST_LABELS ? [] : inSight) {
      const text = name.length > 20 ? `${name.slice(0, 19)}…` : name;
      const half = 3.6 * text.length * pixel;
      const corners = [-11, 11].flatMap((rise) =>
        [1, -1].map((side) => ({
          text,
          half,
          x: x + side * (half + 5 * pixel),
          y: y + rise * pixel,
        })),
      );
      const free = corners.find(isFree);
      if (free) (taken.push(free), labels.push(free));
    }
    const column = (key) => labels.map((label) => label[key]);
    source.data = { x: column("x"), y: column("y"), text: column("text") };
  };
}

function drawScaleBar(plot, map) {
  const bar = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
  plot.line({ source: bar, x: { field: "x" }, y: { field: "y" }, line_color: INK });
  const label = textLayer(plot, "scale", { text_align: "left" });
  return ({ pixel }) => {
    const least = 40 * pixel * map.metres_a_pixel;
    const power = 10 ** Math.floor(Math.log10(least));
    const metres = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= least);
    const [left, foot] = [plot.x_range.min + 12 * pixel, plot.y_range.max - 12 * pixel];
    const [right, top] = [left + metres / map.metres_a_pixel, foot - 4 * pixel];
    bar.data = { x: [left, left, right, right], y: [top, foot, foot, top] };
    const text = metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`;
    label.data = { x: [right + 6 * pixel], y: [top], text: [text] };
  };
}
