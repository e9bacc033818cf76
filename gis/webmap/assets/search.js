// Finds buildings by id, areas by name and cells by code.

const MOST_MATCHES = 8;

// Full-width digits and capitals make no difference.
function folded(text) {
  return text.normalize("NFKC").toLowerCase();
}

async function findShapes(layers, query) {
  const [exact, partial] = [[], []];
  for (const layer of layers) {
    for (const chunk of layer.chunks) {
      const names = await chunk.names();
      const keys = chunk.once("keys", () => folded(names.join("\0")).split("\0"));
      keys.forEach((key, row) => {
        const matches = key === query ? exact : layer.key !== "cells" && key.includes(query) && partial;
        if (matches && matches.length <= MOST_MATCHES) matches.push({ layer, chunk, row, name: names[row] });
      });
    }
  }
  return exact.length ? exact : partial;
}

async function goTo(view, shape) {
  const { layer, chunk, row } = shape;
  await chunk.outlines();
  const [x, y, reach] = [chunk.x[row], chunk.y[row], chunk.reach[row]];
  if (layer === view.buildings && view.chosenLayer) view.chosenLayer = layer;
  fit(view.map, [toLatLng(x - reach, y + reach), toLatLng(x + reach, y - reach)]);
  await openDetails(view, shape, toLatLng(x, y));
}

function searchControl(view) {
  const { text } = view.settings;
  const label = view.buildings ? text.search : text.search_zones;
  const input = Object.assign(element("input"), { type: "search", id: "search", placeholder: label, ariaLabel: label });
  const results = element("div", "results");
  const form = element("form", "search", input, element("button", "", text.find), results);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const query = folded(input.value).trim();
    if (!query) return results.replaceChildren();
    const found = await findShapes(view.layers, query);
    const listed = found.length > 1 ? found.slice(0, MOST_MATCHES) : [];
    const remark = found.length > MOST_MATCHES ? text.more_found : found.length ? "" : text.not_found;
    const entry = (shape) => button(`${shape.name} (${shape.layer.label})`, () => goTo(view, shape));
    results.replaceChildren(...listed.map(entry), remark);
    if (found.length === 1) await goTo(view, found[0]);
  };
  return form;
}
