// The table of links, which sorts, filters and pages.

const ROWS_PER_PAGE = 20;
const NUMBER_COLUMNS = {
  distance_m: "Distance (m)",
  path_loss_db: "Loss (dB)",
  residual_db: "Over CI (dB)",
  headroom_db: "Headroom (dB)",
  overlap_db: "Overlap (dB)",
  delay_spread_ns: "Delay spread (ns)",
  asa_deg: "ASA (°)",
  asd_deg: "ASD (°)",
};

const badge = (text, kind) => element("span", { className: `badge ${kind}` }, text);

class LinkTable {
  constructor(links) {
    this.links = links;
    const own = (name) => (link) => links.get(link, name);
    const flags = (link) => links.flags(link);
    const numbers = (...names) => names.filter((name) => links.columns.has(name)).map((name) => ({
      title: NUMBER_COLUMNS[name],
      isNumber: true,
      meaning: links.meaning(name),
      value: own(name),
      cell: (link) => [name === "residual_db" ? signed(links.get(link, name)) : fixed(links.get(link, name), 1)],
    }));
    // What a narrow window should show comes first.
    this.columns = [
      { title: "Link", value: (link) => links.name(link), cell: (link) => [element("a", { href: links.address(link) }, links.name(link))] },
      ...numbers(...Object.keys(NUMBER_COLUMNS).slice(0, 3)),
      { title: "Status", value: own("status"), cell: (link) => [badge(links.get(link, "status"), links.get(link, "status"))] },
      { title: "Flags", value: own("quality_flags"), cell: (link) => flags(link).map((flag) => badge(flag, "flag")) },
      { title: "Group", value: (link) => links.group(link) },
      { title: "Campaign", value: own("campaign") },
      ...numbers(...Object.keys(NUMBER_COLUMNS).slice(3)),
    ];
    this.filters = [
      this.filter("filter-campaign", "All campaigns", (link) => [links.get(link, "campaign")]),
      this.filter("filter-group", "All groups", (link) => [links.group(link)]),
      this.filter("filter-status", "Any status", (link) => [links.get(link, "status")]),
      this.filter("filter-flag", "Flagged or not", (link) => (flags(link).length ? ["any flag", ...flags(link)] : [])),
    ];
    this.sorted = links.all;
    byId("search").oninput = () => this.refilter();
    byId("earlier").onclick = () => this.show(this.page - 1);
    byId("later").onclick = () => this.show(this.page + 1);
    byId("link-table").tHead.replaceChildren(element("tr", {}, ...this.columns.map((column) => this.header(column))));
    this.refilter();
  }

  filter(id, all, valuesOf) {
    const values = [...new Set(this.links.all.flatMap(valuesOf))].sort(naturally);
    const select = byId(id);
    fillSelect(select, [all, ...values]);
    select.hidden = !values.length;
    select.onchange = () => this.refilter();
    return { select, values, passes: (link) => select.selectedIndex <= 0 || valuesOf(link).includes(values[select.selectedIndex - 1]) };
  }

  // Sets one filter, and clears the others.
  only(id, value) {
    byId("search").value = "";
    for (const { select, values } of this.filters) select.selectedIndex = select.id === id ? values.indexOf(value) + 1 : 0;
    this.refilter();
  }

  header(column) {
    const cell = element("th", { className: column.isNumber ? "number" : "", title: column.meaning ?? "" });
    cell.append(element("button", { onclick: () => this.sort(column, cell) }, column.title));
    return cell;
  }

  // Blanks come last either way.
  sort(column, header) {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of header.parentNode.children) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = column.isNumber ? (one, other) => one - other : naturally;
    const valued = this.links.all.map((link) => [link, column.value(link)]);
    valued.sort(([, one], [, other]) => (isBlank(one) || isBlank(other) ? isBlank(one) - isBlank(other) : sign * compare(one, other)));
    this.sorted = valued.map(([link]) => link);
    this.refilter();
  }

  // Every text of a link, in which the search looks.
  textOf(link) {
    this.texts ??= [];
    return (this.texts[link] ??= [
      this.links.name(link),
      this.links.group(link),
      ...[...this.links.columns].filter(([name, values]) => name !== "link" && Array.isArray(values)).map(([, values]) => values[link]),
      ...partOf(this.links.files, "names", link),
    ].join("\n").toLowerCase());
  }

  refilter() {
    const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const isFound = (link) => words.every((word) => this.textOf(link).includes(word) || this.links.get(link, "link") === word);
    this.rows = this.sorted.filter((link) => this.filters.every((filter) => filter.passes(link)) && isFound(link));
    this.show(0);
  }

  show(page) {
    this.page = page;
    const [start, count] = [page * ROWS_PER_PAGE, this.rows.length];
    const visible = this.rows.slice(start, start + ROWS_PER_PAGE);
    const cell = (column, link) => element("td", { className: column.isNumber ? "number" : "" }, ...(column.cell?.(link) ?? [column.value(link)]));
    const row = (link) => element("tr", { className: "first" }, ...this.columns.map((column) => cell(column, link)));
    byId("link-table").tBodies[0].replaceChildren(...visible.map(row));
    byId("row-count").textContent = count ? `${grouped(start + 1)}–${grouped(start + visible.length)} of ${counted(count, "link")}` : "No link matches.";
    byId("earlier").disabled = !page;
    byId("later").disabled = start + visible.length >= count;
  }
}
