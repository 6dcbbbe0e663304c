// Brings the page to life. Without this, its verdict and tables can still be read.

Bokeh.logger.set_level("warn");
document.body.classList.add("scripted");
for (const table of page.querySelectorAll("table")) {
  linkStations(table);
  addFilter(table);
}
document.addEventListener("click", (event) => {
  const title = event.target.closest?.("th:has(button)");
  if (title) sortBy(title);
});
for (const canvas of page.querySelectorAll(".canvas")) {
  const isMap = canvas.classList.contains("map");
  drawSoon(canvas, () => (isMap ? mapPlot(canvas, recordOf(canvas)) : chartPlot(recordOf(canvas))));
}
addEventListener("beforeprint", copyPlotsForPrint);
if (stationView) {
  addEventListener("hashchange", followAddress);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !stationView.hidden) closeStation();
  });
  stationView.addEventListener("click", (event) => {
    if (event.target === stationView) closeStation();
  });
  followAddress();
}
