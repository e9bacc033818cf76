// Puts the parts together on folium's map.

function addFault(map, fault) {
  const style = { color: "#0b3c8a", interactive: false };
  L.polygon(fault.projections.map((ring) => [ring]), { ...style, weight: 1, dashArray: "5 4", fillOpacity: 0.05 }).addTo(map);
  L.polyline(fault.topEdges, { ...style, weight: 3 }).addTo(map);
}

async function startMap(map) {
  const [settings] = embedded("yuremap-settings");
  map.setMaxZoom(21).fitBounds(settings.bounds, { maxZoom: 18, padding: [20, 20], animate: false });
  map.zoomControl.setPosition("topright");
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  const chunks = await Promise.all(embedded("yuremap-chunk").map(Chunk.unpack));
  const buildings = new BuildingLayer(chunks);
  const digitsOf = (theme) => settings.fields.find((field) => field.column === theme.column).digits;
  await addPanel(settings, (theme) => buildings.show(theme, digitsOf(theme)));
  buildings.addTo(map);

  let clickedArea = null;
  L.geoJSON(await unpackJson(settings.areas), { style: { color: "#666", weight: 1, fillOpacity: 0 } })
    .on("click", (event) => (clickedArea = event.layer.feature.properties))
    .addTo(map);
  addFault(map, settings.fault);
  map.on("click", async ({ latlng }) => {
    const [building, area] = [buildings.buildingAt(latlng, map.getZoom()), clickedArea];
    clickedArea = null;
    const content = building ? await buildingPopup(building, settings) : area && areaPopup(area);
    if (content) map.openPopup(content, latlng, { maxWidth: 360, maxHeight: 480 });
  });
  window.yuremap = { map, buildings };
  document.body.dataset.ready = "true";
}
