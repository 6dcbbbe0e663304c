// Draws a `Drawing` of charts.py.

const MOST_BARS = 1000; // of errors in one mark; more would hide the dots
const FULL_ROW_OF_BARS = 12; // fewer are no wider than these
const FARTHEST_OUTLIER = 1.5; // that a fitted axis reaches, in the extent of all else
const TIME_FORMATS = {
  seconds: "%H:%M:%S",
  minsec: "%H:%M:%S",
  minutes: "%H:%M",
  hourmin: "%H:%M",
  hours: "%m-%d %H:%M",
  days: "%Y-%m-%d",
  months: "%Y-%m",
  years: "%Y",
};

/** Labels that are set in any other way would be read as TeX where they have dollar signs. */
class NameFormatter extends Bokeh.BasicTickFormatter {
  doFormat(ticks) {
    const shortened = (name) => (name.length > 12 ? `${name.slice(0, 11)}…` : name);
    return ticks.map((tick) => shortened(this.names[tick] ?? ""));
  }
}

/** As 2e-6 and 0, where the library would write 2.000e-6 and 0.000e+0. */
class ShortFormatter extends Bokeh.BasicTickFormatter {
  doFormat(ticks, options) {
    const short = (text) => text.replace(/\.?0+e/, "e").replace(/^0e.*/, "0");
    return super.doFormat(ticks, options).map(short);
  }
}

/** From the values of a record to those of BokehJS, whose time is in milliseconds. */
function along(axis, values) {
  if (axis.kind === "time") return values.map((seconds) => 1000 * seconds);
  return axis.kind === "log" ? values.map((power) => 10 ** power) : values;
}

function rangeOf({ kind, low, high }) {
  const factor = kind === "time" ? 1000 : 1;
  return new Bokeh.Range1d({ start: factor * low, end: factor * high });
}

/** Only the points of the station at this place. Marks that have none are dropped. */
function ofStation(drawing, place) {
  const marks = drawing.marks.map((mark) => {
    const first = mark.station.slice(0, place).reduce((sum, count) => sum + count, 0);
    const own = (column) => column?.slice(first, first + mark.station[place]);
    const [x, y, error, averaged] = [mark.x, mark.y, mark.error, mark.averaged].map(own);
    return { ...mark, x, y, error, averaged };
  });
  return { ...drawing, marks: marks.filter((mark) => mark.x.length) };
}

/** The ends of a y axis that shows these marks, and the bars of most of their estimates. */
function fittedEnds(axis, marks) {
  const reachOf = ({ y, error }) => {
    const longest = error ? 2 * error.toSorted((a, b) => a - b)[error.length >> 1] : 0;
    const bar = (row) => Math.min(error?.[row] || 0, longest);
    return y.flatMap((value, row) => [value - bar(row), value + bar(row)]);
  };
  const extent = (values) => [Math.min(...values), Math.max(...values)];
  const zero = axis.with_zero ? [0] : [];
  const usual = marks.filter((mark) => !mark.outlying);
  const [least, most] = extent([...zero, ...(usual.length ? usual : marks).flatMap(reachOf)]);
  const room = FARTHEST_OUTLIER * (most - least);
  const isNear = (value) => least - room <= value && value <= most + room;
  const [low, high] = extent([...zero, ...marks.flatMap(reachOf).filter(isNear)]);
  const margin = 0.08 * (high - low) || 256 * axis.resolution;
  return { low: low - margin, high: high + margin };
}

function chartPlot({ x, y, marks }) {
  const type = (axis) => ({ time: "datetime", log: "log" })[axis.kind] ?? "linear";
  const ofStations = x.kind === "names" && x.title === "stations";
  const plot = zoomablePlot({
    ...(ofStations ? onClick((place) => openStation(x.names[Math.round(place)])) : {}),
    x_range: rangeOf(x),
    y_range: rangeOf(y),
    x_axis_type: type(x),
    y_axis_type: type(y),
    toolbar_location: "above",
    min_border_right: 24,
  });
  styleAxis(plot.below[0], x);
  styleAxis(plot.left[0], y);
  if (x.kind === "names") plot.xgrid.visible = false;
  if (y.with_zero) {
    plot.add_layout(new Bokeh.Span({ location: 0, dimension: "width", line_color: "#888" }));
  }
  const markOf = new Map();
  const tipped = marks.flatMap((mark) => {
    const renderers = drawMark(plot, mark, along(x, mark.x), along(y, mark.y));
    for (const renderer of renderers) markOf.set(renderer.data_source, mark);
    // A sample's dots are so dense that their tips would cover the chart.
    return mark.kind === "dots" && mark.size < 4 ? [] : renderers;
  });
  addTips(plot, tipped, (source, row) => pointLines(x, y, markOf.get(source), row));
  return plot;
}

function styleAxis(drawn, axis) {
  drawn.setv({
    axis_label: axis.title ? new (Bokeh.Models.get("PlainText"))({ text: axis.title }) : null,
    axis_label_text_font: FONT,
    axis_label_text_font_size: "12px",
    axis_label_text_font_style: "normal",
    major_label_text_font: FONT,
    major_label_text_color: INK,
    major_label_policy: new Bokeh.NoOverlap({ min_distance: axis.kind === "names" ? 1 : 8 }),
    minor_tick_line_color: null,
  });
  if (axis.kind === "time") {
    drawn.formatter.setv(TIME_FORMATS);
    drawn.ticker.desired_num_ticks = 5;
  } else if (axis.kind === "linear") {
    drawn.formatter = new ShortFormatter();
  } else if (axis.kind === "whole") {
    drawn.ticker.min_interval = 1;
  } else if (axis.kind === "names") {
    drawn.ticker.setv({ min_interval: 1, desired_num_ticks: 70 });
    drawn.formatter = Object.assign(new NameFormatter(), { names: axis.names });
    if (axis.names.length > 9) drawn.major_label_orientation = "vertical";
  }
}

/** Returns the renderers whose rows are the mark's points. */
function drawMark(plot, mark, x, y) {
  const { colour, marker, dash } = mark.style;
  if (mark.kind === "line") {
    plot.line({ x, y, line_color: colour, line_width: mark.size, line_dash: { value: dash } });
    return [];
  }
  if (mark.kind === "bars") {
    const width = mark.size * Math.min(x.length / FULL_ROW_OF_BARS, 1);
    return [plot.vbar({ x, top: y, width, color: colour, line_color: null })];
  }
  if (mark.error && x.length <= MOST_BARS) {
    const [y0, y1] = [-1, 1].map((sign) => y.map((value, row) => value + sign * mark.error[row]));
    plot.segment({ x0: x, x1: x, y0, y1, line_color: colour, line_width: 1.5, line_alpha: 0.6 });
  }
  const isCrowded = mark.error && x.length > 100;
  const look = {
    marker,
    size: mark.size * (isCrowded ? 0.6 : 1) * (marker.endsWith("triangle") ? 1.3 : 1),
    fill_color: colour,
    fill_alpha: mark.size < 4 ? 0.6 : 1,
    line_color: marker === "x" ? colour : null,
    line_width: 1.5,
  };
  return [plot.scatter({ x, y, ...look }), ...drawAtEdges(plot, x, y, look)];
}

/** Until the chart is zoomed, points that lie beyond it are shown at its edge. */
function drawAtEdges(plot, x, y, look) {
  const ranges = [plot.x_range, plot.y_range];
  const ends = () => ranges.flatMap((range) => [range.start, range.end]).join();
  const pressed = (values, { start, end }) => {
    const inset = (end - start) / 60;
    const isLinear = plot.y_scale.type !== "LogScale";
    const press = (value) => (value < start ? start + inset : value > end ? end - inset : value);
    return isLinear ? values.map(press) : values;
  };
  const [edgeX, edgeY] = [pressed(x, ranges[0]), pressed(y, ranges[1])];
  const beyond = edgeY.map((value, row) =>
    value !== y[row] || edgeX[row] !== x[row] ? value : NaN,
  );
  if (beyond.every(Number.isNaN)) return [];
  const renderer = plot.scatter({ x: edgeX, y: beyond, ...look });
  const atFirst = ends();
  onZoom(plot, () => (renderer.visible = ends() === atFirst));
  return [renderer];
}

function pointLines(x, y, mark, row) {
  const place = mark.x[row];
  let where = `${numberText(place, x.kind === "whole" ? 0 : undefined)} (${x.title})`;
  if (x.kind === "names") where = x.names[place];
  if (x.kind === "time") where = `${new Date(1000 * place).toISOString().slice(0, 16)} UTC`;
  const value = y.kind === "log" ? 10 ** mark.y[row] : mark.y[row];
  const error = mark.error?.[row];
  // An estimate is given to the second digit of its error.
  const decimals = error >= 1e-6 ? Math.max(0, 1 - Math.floor(Math.log10(error))) : undefined;
  const figures = [value, error].map((each) => numberText(each, decimals)).filter(Boolean);
  const averaged = mark.averaged?.[row];
  const count = averaged > 1 ? `the mean of ${numberText(averaged, 0)}` : "";
  return [where, mark.name, `${figures.join(" ± ")} ${y.title}`, count].filter(Boolean);
}
