// loader.js calls this.
async function start() {
  Bokeh.logger.set_level("warn");
  const data = await loadData();
  data.links = new Links(data.links);
  const table = new LinkTable(data.links);
  for (const count of document.querySelectorAll("a[data-filter]")) {
    count.onclick = () => table.only(count.dataset.filter, count.dataset.value);
  }
  startSheet(data, table);
  startGroups(data.groups, data.links);
  startPlan(data.links);
  byId("loading").remove();
}
