// Power by azimuth: a wedge for each angle, with 0° at the top and angles growing clockwise.

// In whole tens of dB, with some length left for the weakest wedge.
function gainRange(gains) {
  if (!gains.length) return [-10, 0];
  const top = Math.ceil(Math.max(...gains) / 10) * 10;
  return [Math.max(top - 60, Math.min(top - 20, Math.floor((Math.min(...gains) - 3) / 10) * 10)), top];
}

function usualStepDeg(angles) {
  const around = angles.map((angle) => ((angle % 360) + 360) % 360).sort((one, other) => one - other);
  const gaps = around.map((angle, n) => (around[n + 1] ?? around[0] + 360) - angle).sort((one, other) => one - other);
  return Math.min(30, gaps[Math.floor((gaps.length - 1) / 2)]);
}

function polarFigure({ wedges }, width, more) {
  const side = Math.min(width - 10, 300);
  const margin = Math.floor((width - side) / 2);
  const frame = { frame_width: side, frame_height: side, min_border_left: margin, min_border_right: margin };
  const figure = blankFigure({ ...frame, x_range: [-1.25, 1.25], y_range: [-1.25, 1.25], x_axis_type: null, y_axis_type: null, ...more });
  const radians = (angle) => ((90 - angle) * Math.PI) / 180;
  const xs = (angles, radius) => angles.map((angle) => radius * Math.cos(radians(angle)));
  const ys = (angles, radius) => angles.map((angle) => radius * Math.sin(radians(angle)));
  const heard = wedges.filter(({ gain }) => !isBlank(gain));
  const [bottom, top] = gainRange(heard.map(({ gain }) => gain));
  const radius = (gain) => Math.max((gain - bottom) / (top - bottom), 0.02);

  const spokes = [0, 45, 90, 135, 180, 225, 270, 315];
  const rings = [0, 1, 2, 3].map((n) => top - n * (top - bottom > 40 ? 20 : 10)).filter((ring) => ring > bottom);
  figure.segment({ x0: 0, y0: 0, x1: xs(spokes, 1), y1: ys(spokes, 1), line_color: GRID });
  figure.circle({ x: 0, y: 0, radius: rings.map(radius), fill_color: null, line_color: "#d3d8dd" });
  write(figure, xs(spokes, 1.13), ys(spokes, 1.1), spokes.map((angle) => `${angle}°`), { text_align: "center", text_font_size: "11px" });

  const half = 0.43 * usualStepDeg(wedges.map(({ angle }) => angle));
  const source = sourceOf({
    radius: heard.map(({ gain }) => radius(gain)),
    start: heard.map(({ angle }) => radians(angle + half)),
    end: heard.map(({ angle }) => radians(angle - half)),
  });
  const drawn = figure.wedge({ x: 0, y: 0, radius: field("radius"), start_angle: field("start"), end_angle: field("end"), source, fill_color: BLUE, fill_alpha: 0.7, line_color: null });
  const silent = wedges.filter(({ gain }) => isBlank(gain)).map(({ angle }) => angle);
  figure.scatter({ x: xs(silent, 1), y: ys(silent, 1), size: 4, fill_color: "white", line_color: GREY });
  if (heard.length) {
    const look = { text_align: "center", text_font_size: "10px", background_fill_color: "white", background_fill_alpha: 0.8, padding: 1 };
    const crowding = (at) => heard.reduce((sum, { angle, gain }) => sum + radius(gain) * Math.max(0, Math.cos(radians(at) - radians(angle))) ** 8, 0);
    const emptiest = [22.5, 337.5, 157.5, 202.5].sort((one, other) => crowding(one) - crowding(other)).slice(0, 1);
    write(figure, rings.flatMap((ring) => xs(emptiest, radius(ring))), rings.flatMap((ring) => ys(emptiest, radius(ring))), rings.map((ring) => `${ring} dB`), look);
  }
  const tooltips = (_, { index }) => tooltipOf([`${short(heard[index].angle)}°: ${fixed(heard[index].gain, 1)} dB`]);
  figure.add_tools(new Bokeh.HoverTool({ renderers: [drawn], tooltips, point_policy: "follow_mouse" }));
  return figure;
}
