// One link's sheet, which opens over the page at the address #link=ID.

const GAIN = "Path gain (dB)";

const gainsOf = (ragged, link) => partOf(ragged, "tenths_db", link).map((tenths) => tenths / 10);

function cutChart(cut, link) {
  const [at, gains] = [partOf(cut, "x", link), gainsOf(cut, link)];
  if (!at.length) return undefined;
  const title = `Power by ${cut.name}`;
  if (cut.axis.endsWith("az_deg")) {
    const caption = `The path gain of the strongest record at each angle.${gains.some(isBlank) ? " A ring on the rim heard nothing." : ""}`;
    return { title, caption, series: [], wedges: at.map((angle, n) => ({ angle, gain: gains[n] })) };
  }
  const isBeam = cut.beams.length > 0;
  const order = [...at.keys()].sort((one, other) => (isBeam ? naturally(cut.beams[at[one]], cut.beams[at[other]]) : at[one] - at[other]));
  const names = order.map((n) => (isBeam ? clipped(cut.beams[at[n]], 20) : `${short(at[n])}°`));
  const [x, y] = [order.map((n, place) => (isBeam ? place : at[n])), order.map((n) => gains[n])];
  if (y.every(isBlank)) return undefined;
  const isTicked = (_, place) => place % Math.ceil((x.length * (2 + Math.max(...names.map((name) => name.length)))) / 40) === 0;
  return {
    title,
    caption: `The strongest record at each ${isBeam ? "beam" : "angle"}. One that heard nothing has no mark.`,
    x_label: isBeam ? cut.name : `${cut.name} (°)`,
    y_label: GAIN,
    series: [{ x, y, marker: "o", colour: BLUE, size: 7, tips: names.map((name, n) => `${name}: ${fixed(y[n], 1)} dB`) }],
    ...(isBeam && { x_ticks: x.filter(isTicked), x_names: names.filter(isTicked) }),
  };
}

function profileChart(profiles, link) {
  if (!profiles.notes[link]) return undefined;
  const [x_label, isThinned] = profiles.notes[link];
  const [summed, strongest] = [profiles.summed, profiles.strongest].map((trace) => ({
    x: partOf(trace, "x", link),
    y: gainsOf(trace, link),
  }));
  const [floor, threshold] = profiles.levels_db.slice(2 * link, 2 * link + 2);
  const isSweep = x_label.startsWith("Frequency");
  const all = [...summed.x, ...strongest.x];
  const ends = all.length ? [Math.min(...all), Math.max(...all)] : [];
  const level = (name, value, colour, line) => ({ label: `${name}, ${fixed(value, 1)} dB`, x: isBlank(value) ? [] : ends, y: [value, value], colour, line });
  // With no floor, a record may be a list of paths, which a line must not join.
  const look = isBlank(floor) && !isSweep ? { marker: "o", size: 3 } : { line: "-", width: 0.8 };
  const series = [
    { label: "Strongest record", ...strongest, colour: "#929ba3", ...look },
    { label: "Omnidirectional", ...summed, colour: BLUE, marker: "o", size: summed.x.length > 100 ? 3.5 : 5.5 },
    level("Noise floor", floor, BLACK, ":"),
    level("Threshold", threshold, RED, "--"),
  ].filter((one) => one.x.length);
  if (!series.length) return undefined;
  const caption = [
    isSweep ? "A sweep without phases or even steps gives no delays." : "",
    summed.x.length ? "The omnidirectional PDP is the sum, over the pointings, of the power that counted." : isSweep ? "" : "Nothing passed the threshold.",
    isBlank(threshold) ? "" : "The floor and threshold are those of the strongest record.",
    summed.y.some((gain) => gain < threshold) ? "A dot under the threshold is faint power that other records, or many samples together, showed." : "",
    isThinned ? "Only the greatest of each few samples is drawn." : "",
    "Drag to zoom.",
  ];
  return { title: isSweep ? "Strongest sweep" : "Power delay profile (PDP)", caption: caption.join(" "), x_label, y_label: GAIN, series, is_broad: true };
}

function numbersOf(link, links) {
  const shown = (name, value) => {
    if (typeof value === "string") return value;
    if (/_(lat|lon)_deg$/.test(name)) return fixed(value, 6);
    return Number.isInteger(value) ? String(value) : name === "frequency_ghz" ? short(value) : fixed(value, 2);
  };
  return [...links.columns]
    .filter(([name, values]) => !isBlank(values[link]) && !["quality_flags", "reason"].includes(name))
    .map(([name, values]) => element("div", { title: links.meaning(name) }, element("dt", {}, name), element("dd", {}, shown(name, values[link]))));
}

function filesOf(link, links) {
  const names = partOf(links.files, "names", link);
  const more = links.files.counts[link] - names.length;
  const items = names.map((name) => element("li", {}, element("code", {}, name)));
  if (more) items.push(element("li", {}, `and ${grouped(more)} more, which records.parquet lists`));
  return items.length ? items : [element("li", {}, "No record of this link could be read.")];
}

function fillSheet(link, { links, flags }) {
  const name = links.name(link);
  const charts = [profileChart(links.profiles, link), ...links.cuts.map((cut) => cutChart(cut, link))].filter(Boolean);
  byId("sheet-title").textContent = name;
  byId("sheet-origin").textContent = `${links.get(link, "campaign")} · ${links.group(link)}`;
  byId("sheet-verdict").textContent = `${links.verdict(link)}.`;
  byId("sheet-flags").replaceChildren(...links.flags(link).map((flag) => element("li", {}, badge(flag, "flag"), " ", flags[flag] ?? "")));
  showCharts(byId("sheet-figures"), charts.map((chart) => ({ ...chart, title: `${chart.title}: ${name}` })), links);
  byId("sheet-numbers").replaceChildren(...numbersOf(link, links));
  byId("sheet-files").replaceChildren(...filesOf(link, links));
  if (links.left_out[link]) return "This link's figures were left out to keep the report small. To draw them, run ";
  const mayHaveSamples = !isBlank(links.get(link, "delay_spread_ns")) || (links.get(link, "status") !== "ok" && links.get(link, "records") > 1);
  if (mayHaveSamples && !links.profiles.notes[link]) return "The report has no PDP of this link. To draw any that is stored, run ";
  return charts.length ? "To draw this link in full, run " : "";
}

function showSheet(data, table) {
  const sheet = byId("sheet");
  const id = new URLSearchParams(location.hash.slice(1)).get("link");
  if (id === null) return sheet.close();
  const link = data.links.byId.get(id);
  let advice = "";
  byId("sheet-body").hidden = byId("sheet-facts").hidden = link === undefined;
  if (link === undefined) {
    byId("sheet-title").textContent = "No such link in this report";
    byId("sheet-origin").textContent = id;
    if (data.links.all.length < data.links.total) advice = "The report lists only some of the links. If the release has this one, you can draw it with ";
  } else advice = fillSheet(link, data);
  byId("sheet-command").replaceChildren(...(advice ? [advice, plotCommand("link.png", { link: id })] : []));
  const place = table.rows.indexOf(link);
  for (const [button, other] of [[byId("sheet-earlier"), table.rows[place - 1]], [byId("sheet-later"), table.rows[place + 1]]]) {
    button.disabled = place < 0 || other === undefined;
    button.onclick = () => location.replace(data.links.address(other));
  }
  if (!sheet.open) sheet.showModal();
}

function startSheet(data, table) {
  const sheet = byId("sheet");
  byId("sheet-close").onclick = () => sheet.close();
  // A press, not a click: a drag that zooms a figure may end outside the sheet.
  sheet.onmousedown = (event) => event.target === sheet && sheet.close();
  sheet.onclose = () => !sheet.open && location.hash.startsWith("#link=") && history.replaceState(null, "", location.href.split("#")[0]);
  addEventListener("hashchange", () => showSheet(data, table));
  showSheet(data, table);
}
