// What a click shows.

const FLOOR_COLUMNS = ["intensity", "pgv", "pga"];

// From the top down. Intensity is linear between ground and top in every floor model; the rest may be geometric.
function floorValues(values, geometric) {
  return Array.from({ length: values.storeys }, (_, below) => {
    const floor = values.storeys - below;
    const wayUp = (floor - 1) / (values.storeys - 1);
    const between = (name) => {
      const [ground, top] = [values[name], values[`top_${name}`]];
      if (floor === 1) return ground;
      return geometric && name !== "intensity" ? ground * (top / ground) ** wayUp : ground + wayUp * (top - ground);
    };
    return { floor, ...Object.fromEntries(FLOOR_COLUMNS.map((name) => [name, between(name)])) };
  });
}

function fieldRows(layer, values, names = Object.keys(values)) {
  return names.map((name) => [layer.fields[name].label, formatValue(values[name], layer.fields[name])]);
}

function floorTable(layer, values, structure, text) {
  const rows = floorValues(values, layer.geometricFloors[structure]).map((floor) => [
    String(floor.floor),
    ...FLOOR_COLUMNS.map((name) => formatValue(floor[name], layer.fields[name])),
  ]);
  return table([[text.floor, ...FLOOR_COLUMNS.map((name) => text[`floor_${name}`])], ...rows], "floors");
}

function resultDetails(layer, values, structure, text) {
  const listed = Object.keys(values).filter((name) => !["top_pgv", "top_pga"].includes(name));
  const assessed = !Number.isNaN(values.intensity + values.top_intensity);
  return [
    assessed ? "" : element("p", "notice", text.not_assessed),
    table(fieldRows(layer, values, listed), "values"),
    ...(assessed ? [element("h3", "", text.floors), floorTable(layer, values, structure, text)] : []),
    assessed && layer.floorsNote && values.storeys > 2 ? element("p", "small", layer.floorsNote) : "",
  ];
}

function studyDetails(layer, values, study) {
  const shared = fieldRows(layer, values, Object.keys(values).filter((name) => !name.includes("@")));
  return [element("p", "small", shared.map((row) => row.join(" ")).join(" · ")), ...study.details(layer, values)];
}

async function buildingDetails({ layer, chunk, row }, values, text, study) {
  const [lists, code] = [await chunk.lists(), async (name) => (await chunk.column(name))[row]];
  const structure = await code("structure");
  const area = lists.area ? `${lists.area[await code("area")] ?? text.outside_areas} · ` : "";
  const notes = lists.notes[await code("notes")].map((note) => element("li", "", layer.notes[note]));
  return [
    element("p", "small", area + (layer.structures[structure] ?? text.unknown)),
    ...(study ? studyDetails(layer, values, study) : resultDetails(layer, values, structure, text)),
    ...(notes.length ? [element("h3", "", text.notes), element("ul", "", ...notes)] : []),
    element("p", "small", text.caution),
  ];
}

function zoneDetails({ layer }, values, text, study) {
  if (!values.buildings) return [element("p", "", layer.noValue)];
  if (study) return studyDetails(layer, values, study);
  const { consequences } = layer;
  const others = Object.keys(values).filter((name) => !consequences.includes(name));
  const parts = [table(fieldRows(layer, values, others), "sums"), element("p", "small", text.means)];
  if (!consequences.length) return parts;
  const listed = table(fieldRows(layer, values, consequences), "consequences");
  return [...parts, element("h3", "", text.consequences), listed, element("p", "small", text.consequence_note)];
}

async function openDetails(view, shape, latlng) {
  const [{ layer, chunk, row }, { map }, { text }] = [shape, view, view.settings];
  const values = await layer.values(chunk, row);
  const details = await (layer === view.buildings ? buildingDetails : zoneDetails)(shape, values, text, view.study);
  const content = element("div", "details", element("h2", "", (await chunk.names())[row] || "–"), ...details);
  const { x, y } = map.getSize();
  const width = Math.min(view.study ? 440 : 320, x - 100);
  map.closePopup();
  const size = { minWidth: width, maxWidth: width, maxHeight: Math.min(540, y - 100) };
  map.openPopup(content, latlng, { ...size, autoPanPaddingBottomRight: [50, 5] }); // clear of the zoom buttons
  view.select(shape);
}
