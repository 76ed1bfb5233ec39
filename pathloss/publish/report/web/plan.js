// The plan: each link's residual, at the place where it was measured.

const METRES_PER_DEGREE = 111_195;

// A plan holds links that share a frame of coordinates. A campaign's x and y mean nothing to another.
function plansOf(links) {
  const plans = new Map();
  const add = (labels, isGeographic, link) => {
    const name = labels.filter(Boolean).join(", ");
    const key = JSON.stringify([...labels, isGeographic]);
    if (!plans.has(key)) plans.set(key, { name, isGeographic, members: [] });
    plans.get(key).members.push(link);
  };
  for (const link of links.all) {
    const has = (...names) => ["tx", "rx"].some((end) => names.every((name) => !isBlank(links.get(link, `${end}_${name}`))));
    if (!["ok", "outage"].includes(links.get(link, "status")) || !(has("x_m", "y_m") || has("lat_deg", "lon_deg"))) continue;
    const labels = [links.get(link, "campaign"), `${short(links.get(link, "frequency_ghz"))} GHz`, links.get(link, "polarization")];
    add(labels, !has("x_m", "y_m"), link);
  }
  return [...plans.values()].sort((one, other) => naturally(one.name, other.name));
}

// Gives [x, y] in metres for an end of a link, or nothing. Latitude and longitude are measured from `origin`.
function placer(plan, links) {
  const names = plan.isGeographic ? ["lon_deg", "lat_deg"] : ["x_m", "y_m"];
  const given = (link, end) => {
    const pair = names.map((name) => links.get(link, `${end}_${name}`));
    return pair.some(isBlank) ? undefined : pair;
  };
  if (!plan.isGeographic) return { place: given };
  const origin = given(plan.members[0], "tx") ?? given(plan.members[0], "rx");
  const place = (link, end) => {
    const [lon, lat] = given(link, end) ?? [];
    if (lon === undefined) return undefined;
    const east = ((lon - origin[0] + 540) % 360) - 180;
    return [east * Math.cos((origin[1] * Math.PI) / 180) * METRES_PER_DEGREE, (lat - origin[1]) * METRES_PER_DEGREE];
  };
  return { place, origin };
}

// The end that has more places is the one that moved, and it carries the marks.
function endsOf(plan, links) {
  const { place } = placer(plan, links);
  const places = (end) => new Set(plan.members.map((link) => place(link, end)?.join()).filter(Boolean)).size;
  return places("tx") > places("rx") ? ["tx", "rx"] : ["rx", "tx"];
}

function planChart(plan, members, links) {
  const { place, origin } = placer(plan, links);
  const [moving, still] = endsOf(plan, links);
  const placed = members.filter((link) => place(link, moving));
  const at = (some, end) => ({ x: some.map((link) => place(link, end)[0]), y: some.map((link) => place(link, end)[1]) });
  const residual = (link) => links.get(link, "residual_db");
  const sizes = placed.map(residual).filter((value) => !isBlank(value)).map(Math.abs).sort((one, other) => one - other);
  const reach = Math.ceil(Math.max(1, sizes[Math.floor(sizes.length * 0.95)] ?? 1));
  const size = placed.length > 500 ? 6 : 11;
  const marks = (label, marker, colour, test) => {
    const some = placed.filter(test);
    return { label, marker, colour, size, ...at(some, moving), links: some, values: colour === BLACK ? undefined : some.map(residual) };
  };
  const [isOutage, isFitted] = [(link) => links.get(link, "status") === "outage", (link) => !isBlank(residual(link))];
  const sites = [...Map.groupBy(placed.filter((link) => place(link, still)), (link) => place(link, still).join()).values()];
  const stations = sites.map(([first]) => first);
  const tips = sites.map((site) => clipped([...new Set(site.map((link) => links.get(link, still) || still.toUpperCase()))].join(", "), 30));
  const series = [
    marks("Links", "o", GREY, (link) => isFitted(link) && !links.flags(link).length),
    marks("Flagged", "D", GREY, (link) => isFitted(link) && links.flags(link).length),
    marks("No fit", "o", BLACK, (link) => !isFitted(link) && !isOutage(link)),
    marks("Outage", "^", BLACK, isOutage),
    { label: still.toUpperCase(), marker: "*", colour: BLACK, ...at(stations, still), tips, ...(stations.length > 20 ? { size: 7 } : { size: 16, names: tips }) },
  ].filter((one) => one.x.length);
  const caption = [
    `Each mark is at its link's ${moving.toUpperCase()}. Orange lost more than the CI fit of its group, and blue less.`,
    origin ? `The origin is at latitude ${fixed(origin[1], 5)}°, longitude ${fixed(origin[0], 5)}°.` : "",
    placed.length < members.length ? `Left out for want of that place: ${counted(members.length - placed.length, "link")}.` : "",
    links.all.length < links.total ? "Only the links in the table are drawn." : "",
  ];
  const [x_label, y_label] = origin ? ["East (m)", "North (m)"] : ["x (m)", "y (m)"];
  return { title: `Plan: ${plan.name}`, caption: caption.join(" "), x_label, y_label, series, reach, is_plan: true, height: 300 };
}

function startPlan(links) {
  const plans = plansOf(links);
  for (const part of document.querySelectorAll(".if-plan")) part.hidden = !plans.length;
  if (!plans.length) return;
  const [planSelect, stationSelect] = [byId("plan-choice"), byId("plan-station")];
  fillSelect(planSelect, plans.map((plan) => plan.name));
  planSelect.onchange = () => {
    // Links from several stations to one place would hide each other.
    const plan = plans[planSelect.value];
    const still = endsOf(plan, links)[1];
    const stations = [...new Set(plan.members.map((link) => links.get(link, still)))].filter(Boolean).sort(naturally);
    fillSelect(stationSelect, [`Every ${still.toUpperCase()}`, ...stations]);
    stationSelect.hidden = stations.length < 2;
    stationSelect.onchange = () => {
      const station = stations[stationSelect.selectedIndex - 1];
      const members = plan.members.filter((link) => !station || links.get(link, still) === station);
      showCharts(byId("plan-figure"), [planChart(plan, members, links)], links);
    };
    stationSelect.onchange();
  };
  planSelect.onchange();
}
