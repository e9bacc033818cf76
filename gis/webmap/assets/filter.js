// The filter by structure and era.

// `structures` and `eras` say whether each is wanted; the last of each stands for unknown.
function buildingFilter(layer, structures, eras) {
  const known = new Map();
  const test = async (chunk) => {
    const [kinds, years] = await Promise.all([chunk.column("structure"), chunk.column("year")]);
    const eraOf = (code) => layer.eraStarts.filter((start) => decode(code, layer.fields.year) >= start).length;
    const [wanted, passes] = [[eras.at(-1)], new Uint8Array(chunk.count)];
    for (let row = 0; row < chunk.count; row++) {
      passes[row] = structures.at(kinds[row]) && (wanted[years[row]] ??= eras[eraOf(years[row])]);
    }
    return passes;
  };
  return { passes: (chunk) => known.get(chunk) ?? known.set(chunk, test(chunk)).get(chunk) };
}

function checkGroup(title, labels) {
  const boxes = labels.map(() => Object.assign(element("input"), { type: "checkbox", checked: true }));
  const lines = labels.map((label, k) => element("label", "", boxes[k], label));
  return { title, labels, boxes, node: element("fieldset", "", element("legend", "", title), ...lines) };
}

function filterControl(view) {
  const [layer, { text }] = [view.buildings, view.settings];
  const groups = [
    checkGroup(text.structure, [...layer.structures, text.unknown]),
    checkGroup(text.year, [...layer.eras, text.unknown]),
  ];
  const hint = element("p", "small", text.filter_estimates);
  const node = element("details", "filter", element("summary", "", text.filter), ...groups.map((g) => g.node), hint);
  let changes = 0;
  node.onchange = async () => {
    const [change, wanted] = [++changes, groups.map(({ boxes }) => boxes.map((box) => box.checked))];
    if (wanted.flat().every(Boolean)) return view.set({ filter: null });
    const filter = buildingFilter(layer, ...wanted);
    const passes = await Promise.all(layer.chunks.map(filter.passes));
    const rows = passes.reduce((sum, some) => some.reduce((a, b) => a + b, sum), 0);
    const described = groups.flatMap(({ title, labels }, k) =>
      wanted[k].every(Boolean) ? [] : `${title} ${labels.filter((_, i) => wanted[k][i]).join(", ") || text.none}`,
    );
    filter.summary = fillIn(text.filter_on, { choice: described.join(" / "), rows: rows.toLocaleString("en") });
    if (change === changes) view.set({ filter });
  };
  return node;
}
