// Charts on the page, each with its caption, and saved as SVG for papers.

const PAPER_WIDTH = 480;

// Bokeh's own legend is saved with bitmaps in it, so a saved figure gets this one, which is all vectors.
function vectorLegend(chart) {
  const { entries, columns, rows } = legendGrid(chart, PAPER_WIDTH);
  const box = { width: PAPER_WIDTH, height: 17 * rows + 4, x_range: [0, PAPER_WIDTH], y_range: [rows, 0], min_border: 2 };
  const figure = blankFigure({ ...box, x_axis_type: null, y_axis_type: null, output_backend: "svg" });
  entries.forEach((series, n) => {
    const [left, y] = [10 + ((n % columns) * (PAPER_WIDTH - 10)) / columns, Math.floor(n / columns) + 0.5];
    const look = { colour: series.colour, line: series.line, width: series.width, size: 6 };
    if (series.line) drawSeries(figure, { ...look, x: [left, left + 26], y: [y, y] });
    if (series.marker) drawSeries(figure, { ...look, x: [left + 13], y: [y], marker: series.marker });
    write(figure, [left + 32], [y], [series.label], { text_font_size: "11px" });
  });
  return figure;
}

async function saveSvg(chart) {
  const title = new Bokeh.Title({ text: plain(clipped(chart.title, 66)), ...styled("text", 12.5) });
  const children = [figureOf(chart, PAPER_WIDTH, null, { output_backend: "svg", title })];
  if (chart.series.some((series) => series.label)) children.push(vectorLegend(chart));
  const stage = document.body.appendChild(element("div", { className: "offstage" }));
  const view = await Bokeh.Plotting.show(new Bokeh.Column({ children }), stage);
  await view.ready;
  const svg = view.export("svg").ctx.get_serialized_svg(true);
  discard(view);
  stage.remove();
  const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  const name = chart.title.toLowerCase().replace(/[^a-z0-9.]+/g, "-").replace(/^[-.]+|[-.]+$/g, "").slice(0, 100);
  element("a", { href, download: `${name}.svg` }).click();
}

function discard(view) {
  view.model.document.clear();
}

// Keeps a chart drawn at the width of its area, for as long as that is on the page. Drawing waits its turn, so that
// the page answers between two figures.
let drawing = Promise.resolve();
function keepDrawn(area, chart, links) {
  let [width, view] = [0, undefined];
  const redraw = async () => {
    if (area.clientWidth === width) return;
    width = area.clientWidth;
    area.ariaBusy = "true";
    if (view) discard(view);
    area.replaceChildren();
    view = width ? await Bokeh.Plotting.show(figureOf(chart, width, links), area) : undefined;
    area.ariaBusy = "false";
  };
  const observer = new ResizeObserver(() => {
    if (!area.isConnected) observer.disconnect();
    drawing = drawing.then(redraw).catch(reportError);
  });
  observer.observe(area);
  area.ondblclick = () => view?.reset();
}

// Puts these charts in the place of those that the container held.
function showCharts(container, charts, links) {
  container.replaceChildren(...charts.map((chart) => {
    const area = element("div", { className: "area", role: "img", ariaLabel: chart.title, ariaBusy: "true" });
    const save = element("button", { className: "quiet", onclick: () => saveSvg(chart) }, "Save as SVG");
    const caption = element("figcaption", { className: "small" }, chart.caption, " ", save);
    keepDrawn(area, chart, links);
    return element("figure", { className: chart.is_broad ? "broad" : "" }, element("h4", {}, chart.title.split(":")[0]), area, caption);
  }));
}
