// Drawing a chart with Bokeh. A chart is a Chart of chart.py, or is made here in that form. Those made here may add:
//   to the chart: `x_names` for its ticks, `is_plan` for equal scales, `reach` for the span of its colour bar, `height`;
//   to a series: `size`, `tips` and `names` for its marks, and `values` that colour them.

// The colours of chart.py.
const [BLUE, RED, GREY, BLACK] = ["#0072B2", "#D55E00", "#6E6E6E", "#000000"];
const [INK, RULE, GRID] = ["#1f2933", "#8a939b", "#e7eaed"];
// Blue to orange, which colour-blind readers can tell apart.
const DIVERGING = ["#08467f", "#2878b5", "#6bb0dc", "#bcdaee", "#f1f1f1", "#f9d9ac", "#f0a24a", "#cf6c14", "#8f3a00"];
const DASHES = { "-": [], "--": [6, 3], "-.": [8, 3, 2, 3], ":": [2, 3] };
const MARKERS = { o: "circle", s: "square", "^": "triangle", v: "inverted_triangle", D: "diamond", X: "x", P: "plus", h: "hex", "*": "star" };
const FONT = "Helvetica, Arial, sans-serif";
const WIDE = 860;

// Bokeh reads TeX in a bare string.
const plain = (text) => new Bokeh.PlainText({ text });
const field = (name) => ({ field: name });
const sourceOf = (data) => new Bokeh.ColumnDataSource({ data });
const styled = (part, size) => ({ [`${part}_font`]: FONT, [`${part}_font_size`]: `${size}px`, [`${part}_font_style`]: "normal", [`${part}_color`]: INK });
const linksIn = (chart) => chart.series.reduce((count, series) => count + (series.links?.length ?? 0), 0);
const tooltipOf = ([first, ...rest]) => element("div", {}, element("b", {}, first), ...rest.map((line) => element("div", {}, line)));

function blankFigure(properties) {
  return Bokeh.Plotting.figure({ tools: [], toolbar_location: null, outline_line_color: null, context_menu: null, ...properties });
}

function write(figure, x, y, text, more = {}) {
  const source = sourceOf({ x, y, text });
  figure.text({ x: field("x"), y: field("y"), text: field("text"), source, ...styled("text", 12), text_font: { value: FONT }, text_baseline: "middle", ...more });
}

// Returns the series' renderers. `linksDrawn` counts the whole chart's links, so that their marks have one size.
function drawSeries(figure, series, mapper, linksDrawn) {
  const [x, y] = [Array.from(series.x), Array.from(series.y)];
  const at = { x: field("x"), y: field("y"), source: sourceOf({ x, y, ...(series.values && { values: series.values }) }) };
  const drawn = [];
  if (series.limits) {
    const [y0, y1] = [series.limits.slice(0, x.length), series.limits.slice(x.length)];
    drawn.push(figure.segment({ x0: x, x1: x, y0: Array.from(y0), y1: Array.from(y1), line_color: series.colour }));
  }
  if (series.line) drawn.push(figure.line({ ...at, line_color: series.colour, line_dash: DASHES[series.line], line_width: 1.25 * (series.width ?? 1.2) }));
  if (series.marker) {
    const isCrowded = (series.links ? linksDrawn : x.length) > 200 && !series.line;
    const size = (series.size ?? (series.links ? 7.5 : 5.5) * (isCrowded ? 0.6 : 1)) * ("^vD".includes(series.marker) ? 1.45 : 1);
    const fill_color = series.values && mapper ? { field: "values", transform: mapper } : series.line === "--" ? "white" : series.colour;
    const edge = { line_color: series.values ? GREY : series.colour, line_width: series.marker === "X" ? 2 : series.values && isCrowded ? 0.3 : 0.7 };
    const alpha = isCrowded && !series.values ? 0.55 : 0.95;
    drawn.push(figure.scatter({ ...at, marker: MARKERS[series.marker], size, fill_color, fill_alpha: alpha, line_alpha: alpha, ...edge }));
  }
  // The legend would otherwise take the colour of the first mark.
  if (series.values) drawn.push(...drawSeries(figure, { ...series, values: undefined, links: undefined, colour: RULE, x: [NaN], y: [NaN] }));
  if (series.names) write(figure, x, y, series.names, { text_align: "center", y_offset: -18, background_fill_color: "white", background_fill_alpha: 0.8 });
  return drawn;
}

// One unseen layer holds every mark, so that the tooltip and the click both go to the one nearest the pointer.
function answerPointer(figure, chart, links) {
  const marks = chart.series.filter((series) => series.marker).flatMap((series) =>
    Array.from(series.x, (x, n) => ({ x, y: series.y[n], link: series.links?.[n], tip: series.tips?.[n], series })),
  ).filter((mark) => !isBlank(mark.y));
  const source = sourceOf({ x: marks.map((mark) => mark.x), y: marks.map((mark) => mark.y) });
  const layer = figure.scatter({ x: field("x"), y: field("y"), source, size: 16, fill_color: null, line_color: null });
  let last = {};
  const nearest = ({ sx, sy }) => {
    if (last.indices === source.inspected.indices) return last.mark;
    const { x_scale, y_scale } = Bokeh.index.get_one(figure).frame;
    const gap = ({ x, y }) => Math.hypot(x_scale.compute(x) - sx, y_scale.compute(y) - sy);
    const near = source.inspected.indices.map((n) => marks[n]).filter((mark) => mark.series.isHidden !== true);
    last = { indices: source.inspected.indices, mark: near.sort((one, other) => gap(one) - gap(other))[0] };
    return last.mark;
  };
  const lines = ({ x, y, link, tip, series }) =>
    link === undefined ? [tip ?? series.label, ...(tip ? [] : [`${chart.x_label}: ${Number(x.toPrecision(5))}`, `${chart.y_label}: ${Number(y.toFixed(2))}`])] : links.summary(link);
  const tooltips = (_, pointer) => (marks[pointer.index] === nearest(pointer) ? tooltipOf(lines(marks[pointer.index]).map((line) => clipped(line, 80))) : null);
  const open = (_, { geometries }) => nearest(geometries)?.link !== undefined && links.open(nearest(geometries).link);
  figure.add_tools(
    new Bokeh.HoverTool({ renderers: [layer], tooltips, attachment: "vertical", visible: false }),
    new Bokeh.TapTool({ renderers: [layer], behavior: "inspect", callback: { execute: open }, visible: false }),
  );
}

function drawAxes(figure, chart) {
  for (const axis of figure.axes) {
    axis.setv({ axis_line_color: RULE, major_tick_line_color: RULE, major_tick_in: 0, major_tick_out: 4, minor_tick_line_color: null, ...styled("axis_label_text", 12), ...styled("major_label_text", 11) });
    if (chart.x_scale !== "log" || axis === figure.yaxes[0]) axis.formatter.use_scientific = false;
  }
  for (const grid of figure.grids) grid.grid_line_color = GRID;
  if (!chart.x_ticks?.length) return;
  const names = chart.x_ticks.map((tick, n) => [tick, plain(chart.x_names?.[n] ?? short(tick))]);
  figure.xaxes[0].setv({ ticker: new Bokeh.FixedTicker({ ticks: chart.x_ticks }), major_label_overrides: new Map(names) });
  const stated = (figure.xgrids[0].ticker = figure.xaxes[0].ticker);
  if (chart.x_scale !== "log") return;
  // A zoom may leave none of the stated ticks in view.
  const even = new Bokeh.BasicTicker({ num_minor_ticks: 0 });
  figure.xaxes[0].formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
  figure.x_range.change.connect(() => {
    const inView = chart.x_ticks.filter((tick) => tick >= figure.x_range.start && tick <= figure.x_range.end);
    figure.xgrids[0].ticker = figure.xaxes[0].ticker = inView.length < Math.min(3, chart.x_ticks.length) ? even : stated;
  });
}

// How the legend's entries fit under a figure of this width.
function legendGrid(chart, width) {
  const entries = chart.series.filter((series) => series.label);
  const room = 46 + 6 * Math.max(0, ...entries.map((series) => series.label.length));
  const columns = Math.max(1, Math.min(entries.length, Math.floor((width - 8) / room)));
  return { entries, columns, rows: Math.ceil(entries.length / columns) };
}

// A click on an entry hides its series.
function drawLegend(figure, chart, renderers, width) {
  const { entries, columns } = legendGrid(chart, width - 50);
  if (!entries.length) return;
  const items = entries.map((series) => {
    const own = renderers.get(series);
    series.isHidden = false;
    own[0].properties.visible.change.connect(() => (series.isHidden = !own[0].visible));
    return new Bokeh.LegendItem({ label: { value: series.label }, renderers: own.slice(series.limits ? 1 : 0), index: 0 });
  });
  const look = { border_line_color: null, location: "top_left", padding: 0, spacing: 1, glyph_width: 24, glyph_height: 16, label_height: 16, inactive_fill_alpha: 0.6, ...styled("label_text", 11.5), stylesheets: [".bk-item { padding-right: 10px; }"] };
  const place = width > WIDE ? { margin: 14 } : { margin: 2, ncols: columns };
  figure.add_layout(new Bokeh.Legend({ items, click_policy: "hide", ...look, ...place }), width > WIDE ? "right" : "below");
}

// With `links`, the figure is for the screen, and answers the pointer.
function figureOf(chart, width, links, more = {}) {
  if (chart.wedges) return polarFigure(chart, width, more);
  const figure = blankFigure({
    width,
    frame_height: width > WIDE ? 430 : (chart.height ?? 250),
    x_axis_type: chart.x_scale ?? "linear",
    x_axis_label: chart.x_label,
    y_axis_label: chart.y_label,
    match_aspect: Boolean(chart.is_plan),
    min_border_right: 14,
    ...more,
  });
  figure.x_range.range_padding = chart.is_plan ? 0.16 : 0.05;
  if (chart.is_plan) figure.y_range.range_padding = 0.16;
  drawAxes(figure, chart);
  const mapper = chart.reach && new Bokeh.LinearColorMapper({ palette: DIVERGING, low: -chart.reach, high: chart.reach });
  const renderers = new Map(chart.series.map((series) => [series, drawSeries(figure, series, mapper, linksIn(chart))]));
  if (mapper) {
    const look = { width: 10, padding: 6, title_standoff: 6, major_tick_line_color: null, ...styled("title_text", 12), ...styled("major_label_text", 11) };
    figure.add_layout(new Bokeh.ColorBar({ color_mapper: mapper, title: "Over CI (dB)", ...look }), "right");
  }
  if (!links) return figure;
  drawLegend(figure, chart, renderers, width);
  answerPointer(figure, chart, links);
  // On a touch screen, a drag must scroll the page.
  if (!matchMedia("(pointer: coarse)").matches) figure.add_tools(new Bokeh.BoxZoomTool({ match_aspect: Boolean(chart.is_plan) }));
  return figure;
}
