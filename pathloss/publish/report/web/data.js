// The data that bundle.py packed, and looking things up in it.

const ARRAYS = { float32: Float32Array, float64: Float64Array, int16: Int16Array, int32: Int32Array };

// The buffer has every value's first byte, then every second one, and so on.
function arrayOf(Type, buffer, start, length) {
  const size = Type.BYTES_PER_ELEMENT;
  const [stored, bytes] = [new Uint8Array(buffer, start, length * size), new Uint8Array(length * size)];
  for (let byte = 0; byte < size; byte++) for (let n = 0; n < length; n++) bytes[n * size + byte] = stored[byte * length + n];
  return new Type(bytes.buffer);
}

async function loadData() {
  const [text, buffer] = await Promise.all([unpacked("packed-data").text(), unpacked("packed-arrays").arrayBuffer()]);
  return JSON.parse(text, (_, value) => {
    const [type, start, length] = Array.isArray(value?.$array) ? value.$array : [];
    return Object.hasOwn(ARRAYS, type) && typeof start === "number" ? arrayOf(ARRAYS[type], buffer, start, length) : value;
  });
}

const isBlank = (value) => value === "" || value === undefined || Number.isNaN(value);
const short = (value) => String(Number(value.toPrecision(6)));
const fixed = (value, decimals) => (isBlank(value) ? "" : (Number(value.toFixed(decimals)) + 0).toFixed(decimals));
const signed = (value) => (value >= 0.05 ? "+" : "") + fixed(value, 1);
const grouped = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const naturally = new Intl.Collator("en", { numeric: true }).compare;

// The listed links. A link is its place in these columns.
class Links {
  constructor(data) {
    Object.assign(this, data);
    this.columns = new Map(Object.entries(data.columns));
    this.all = [...data.order.keys()].sort((one, other) => data.order[one] - data.order[other]);
    this.byId = new Map(this.all.map((link) => [this.get(link, "link"), link]));
  }

  get(link, name) {
    return this.columns.get(name)?.[link] ?? "";
  }

  meaning(name) {
    if (name === "residual_db") return "The loss over the CI fit of its group.";
    return Object.hasOwn(this.descriptions, name) ? this.descriptions[name] : "A label of the campaign.";
  }

  flags(link) {
    return this.get(link, "quality_flags").split(";").filter(Boolean);
  }

  name(link) {
    const [tx, rx, file, line] = ["tx", "rx", "file", "line"].map((name) => this.get(link, name));
    if (rx) return tx ? `${tx} to ${rx}` : rx;
    return [tx, file, isBlank(line) ? "" : `line ${line}`].filter(Boolean).join(", ");
  }

  group(link) {
    const frequency = this.get(link, "frequency_ghz");
    const labels = ["scenario", "environment", "polarization"].map((name) => this.get(link, name));
    return [...labels, isBlank(frequency) ? "" : `${short(frequency)} GHz`].filter(Boolean).join(", ");
  }

  verdict(link) {
    const [status, reason, loss, distance, residual] = ["status", "reason", "path_loss_db", "distance_m", "residual_db"]
      .map((name) => this.get(link, name));
    const at = isBlank(distance) ? "" : ` at ${fixed(distance, 1)} m`;
    if (status !== "ok") return `${status[0].toUpperCase()}${status.slice(1)}${at}${reason ? `: ${reason}` : ""}`;
    const off = isBlank(residual) ? "" : `, ${fixed(Math.abs(residual), 1)} dB ${residual > 0 ? "over" : "under"} its CI fit`;
    return `${fixed(loss, 1)} dB${at}${off}`;
  }

  // The lines of a tooltip.
  summary(link) {
    const flags = this.flags(link).join(", ");
    const origin = `${this.get(link, "campaign")} · ${this.group(link)}`;
    return [this.name(link), origin, this.verdict(link), flags && `Flags: ${flags}`].filter(Boolean);
  }

  address(link) {
    return `#link=${encodeURIComponent(this.get(link, "link"))}`;
  }

  open(link) {
    location.hash = this.address(link);
  }
}

// One link's part of an array that holds every link's values.
function partOf(ragged, name, link) {
  return link + 1 < ragged.starts.length ? Array.from(ragged[name].slice(ragged.starts[link], ragged.starts[link + 1])) : [];
}
