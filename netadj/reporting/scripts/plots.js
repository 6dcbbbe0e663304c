// What the map and the charts share: their tools, when they are drawn, and their printed copies.

const FONT = "system-ui, sans-serif";
const INK = "#35414d";

/** A figure that zooms. The wheel alone, and a finger, still scroll the page. */
function zoomablePlot(options, { dragPans = false, keepsShape = false } = {}) {
  const pan = new Bokeh.PanTool();
  const box = new Bokeh.BoxZoomTool({ match_aspect: keepsShape });
  const wheel = new Bokeh.WheelZoomTool({
    modifiers: { ctrl: true },
    maintain_focus: false,
    visible: false,
  });
  const buttons = [new Bokeh.ZoomInTool({ factor: 0.4 }), new Bokeh.ZoomOutTool({ factor: 0.6 })];
  const plot = Bokeh.Plotting.figure({
    tools: [pan, box, wheel, ...buttons, new Bokeh.ResetTool()],
    sizing_mode: "stretch_both",
    outline_line_color: null,
    ...options,
  });
  const isTouched = matchMedia("(pointer: coarse)").matches;
  plot.toolbar.setv({
    logo: null,
    active_drag: isTouched ? null : dragPans ? pan : box,
    active_scroll: wheel,
  });
  return plot;
}

/** `lines` gives the text for a row of a renderer's data. */
function addTips(plot, renderers, lines) {
  const tooltips = (source, { index }) =>
    element("div", {}, ...lines(source, index).map((line) => element("div", {}, line)));
  plot.add_tools(new Bokeh.HoverTool({ renderers, tooltips, visible: false }));
}

/** The option of a plot by which `act` gets the place of a click, in the units of its data. */
function onClick(act) {
  return { js_event_callbacks: { tap: [{ execute: (event) => act(event.x, event.y) }] } };
}

function onZoom(plot, act) {
  for (const range of [plot.x_range, plot.y_range]) range.change.connect(act);
}

// Each canvas that waits to be drawn, with the function that makes its plot.
const waiting = new Map();
let isDrawing = false;

/** Once it is drawn, a canvas has its BokehJS view as `view`, and the class "drawn". */
function drawSoon(canvas, makePlot) {
  waiting.set(canvas, makePlot);
  if (!isDrawing) drawWaiting();
}

/** One at a time, the nearest first, so that the page answers meanwhile. All are drawn without
 * being scrolled to, since a browser does not wait for a script before it prints. */
async function drawWaiting() {
  isDrawing = true;
  const distance = (canvas) =>
    canvas.closest("[inert]") ? Infinity : Math.abs(canvas.getBoundingClientRect().top);
  while (waiting.size) {
    await new Promise((resolve) => setTimeout(resolve));
    const [canvas, makePlot] = [...waiting].reduce((one, other) =>
      distance(other[0]) < distance(one[0]) ? other : one,
    );
    waiting.delete(canvas);
    if (canvas.isConnected) await draw(canvas, makePlot).catch(reportError);
  }
  isDrawing = false;
}

async function draw(canvas, makePlot) {
  const holder = element("div", { className: "plot" });
  canvas.append(holder);
  // It is shown once it has been painted, which a view that was closed meanwhile never is.
  const closed = new Promise((resolve) => (canvas.abandon = resolve));
  const shown = Bokeh.Plotting.show(makePlot(), holder).then((view) => {
    if (!canvas.isConnected) return view.remove();
    canvas.view = view;
    canvas.classList.add("drawn");
  });
  await Promise.race([shown, closed]);
}

function discardPlots(within) {
  for (const canvas of within.querySelectorAll(".canvas")) {
    canvas.abandon?.();
    canvas.view?.remove();
  }
}

/** A plot cannot follow the width of the paper in time, but a picture of it can. */
function copyPlotsForPrint() {
  for (const canvas of document.querySelectorAll(".canvas.drawn")) {
    const picture = canvas.view.export("png", true).canvas;
    picture.removeAttribute("style");
    picture.className = "printed";
    // A chart from a narrow screen is not blown up. The map is, together with its keys.
    if (canvas.matches(".chart")) picture.style.maxWidth = `${canvas.view.bbox.width}px`;
    canvas.querySelector(":scope > .printed")?.remove();
    canvas.append(picture);
  }
}
