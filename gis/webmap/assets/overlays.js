// What lies over and under the results: the fault, the base map and the map's furniture.

const MAX_ZOOM = 21;

function fit(map, bounds) {
  map.fitBounds(bounds, { maxZoom: 18, padding: [20, 20], animate: false });
}

// Returns the fault's bounds.
function addFault(map, fault) {
  map.createPane("fault").style.zIndex = 450;
  const style = { color: fault.colour, interactive: false, pane: "fault" };
  const planes = fault.projections.map((ring) => [ring]);
  L.polyline(fault.topEdges, { ...style, color: "#fff", weight: 6, opacity: 0.7 }).addTo(map);
  L.polyline(fault.topEdges, { ...style, weight: 3 }).addTo(map);
  return L.polygon(planes, { ...style, weight: 1.2, dashArray: "5 4", fillOpacity: 0.04 }).addTo(map).getBounds();
}

function addFurniture(map, { text }) {
  const north = Object.assign(L.control({ position: "topleft" }), { onAdd: () => element("div", "north", "▲\nN") });
  north.addTo(map);
  L.control.zoom({ position: "topright", zoomInTitle: text.zoom_in, zoomOutTitle: text.zoom_out }).addTo(map);
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.attributionControl.setPrefix("yuremap · Leaflet");
}

// Nothing is fetched until the reader picks a base map.
function baseMapChoice(map, { text, baseMaps }) {
  const failure = element("p", "small");
  const attribution = `<a href="https://maps.gsi.go.jp/development/ichiran.html">${text.base_credit}</a>`;
  let tiles = null;
  const choose = (url) => {
    tiles?.remove();
    failure.textContent = "";
    map.getContainer().classList.toggle("with-base", Boolean(url));
    tiles = url && L.tileLayer(url, { attribution, maxNativeZoom: 18, maxZoom: MAX_ZOOM }).addTo(map);
    tiles?.on("tileerror", () => (failure.textContent = text.base_failed));
  };
  const options = [[text.none, null], ...baseMaps.map(({ label, url }) => [label, url])];
  return element("div", "", choice("base-map", text.base_map, options, choose), failure);
}
