// The chosen group: its loss against distance, its tables, and its figures for papers.

function groupCommand({ scenario, environment, polarization, subset, frequency_ghz }) {
  const flags = { scenario, environment, polarization };
  if (subset !== "all") flags.subset = subset;
  if (frequency_ghz) flags["frequency-ghz"] = frequency_ghz;
  return plotCommand("fits.pdf", flags);
}

function showGroup(group, links) {
  const [loss, ...others] = group.charts;
  showCharts(byId("loss"), [loss], links);
  byId("group-command").replaceChildren(linksIn(loss) < group.links ? "To draw every link, run " : "For a PDF or PNG, run ", groupCommand(group.key));
  byId("group-tables").replaceChildren(
    ...group.tables.map((table, place) => element("details", { open: !place }, element("summary", {}, table.title), ...textTable(table))),
  );
  showCharts(byId("papers"), others, links);
  byId("no-papers").hidden = others.length > 0;
}

function startGroups(groups, links) {
  if (!groups.length) return;
  const selects = [byId("group"), byId("same-group")];
  const choose = (place) => {
    for (const select of selects) select.value = place;
    showGroup(groups[place], links);
  };
  for (const select of selects) {
    fillSelect(select, groups.map((group) => `${group.name} (${counted(group.links, "link")})`));
    select.onchange = () => choose(select.value);
  }
  const size = (group) => (group.key.frequency_ghz ? group.links : 0);
  choose(groups.reduce((best, group, place) => (size(group) > size(groups[best]) ? place : best), 0));
}
