// What a click shows.

function formatValue(value, field) {
  if (Number.isNaN(value)) return "–";
  if (field.format === "percent") return value < 1e-4 ? "< 0.01 %" : `${Number((100 * value).toPrecision(3))} %`;
  if (field.format === "reciprocal") return value ? `1/${Number((1 / value).toPrecision(2))}` : "0";
  if (field.format === "intensity") return value.toFixed(1);
  return String(value);
}

function table(rows) {
  const lines = rows.map(([label, value]) => element("tr", "", element("th", "", label), element("td", "", value)));
  return element("table", "", ...lines);
}

async function buildingPopup({ chunk, row }, settings) {
  const texts = await chunk.texts();
  const code = async (name) => (await chunk.column(name))[row];
  const rows = [[settings.text.structure, settings.structures[await code("structure")] ?? "–"]];
  for (const field of settings.fields) {
    rows.push([field.label, formatValue(significantValue(await code(field.column), field.digits), field)]);
  }
  const notes = texts.notes[await code("notes")].map((note) => element("li", "", settings.notes[note]));
  return element("div", "details", element("h2", "", texts.ids[row] ?? "–"), table(rows), element("ul", "", ...notes));
}

function areaPopup({ name, rows }) {
  return element("div", "details", element("h2", "", name), table(rows));
}
