// Lays the page out as a sheet while it prints, with the same stretch of land and the same layer.

const PRINT_PIXEL_RATIO = 3;

function preparePrinting(view) {
  const { map, canvas } = view;
  let onScreen = null;
  const layOut = (printing) => {
    document.body.classList.toggle("sheet", printing);
    canvas.leastRatio = printing ? PRINT_PIXEL_RATIO : 1;
    map.invalidateSize({ pan: false });
  };
  addEventListener("beforeprint", () => {
    if (onScreen) return;
    onScreen = { centre: map.getCenter(), zoom: map.getZoom() };
    // A view of the whole town needs no more than the town, which then fills the sheet.
    const showsFault = view.faultBounds && map.getBounds().contains(view.faultBounds);
    const whole = map.getBounds().contains(view.settings.bounds) && !showsFault;
    const bounds = whole ? L.latLngBounds(view.settings.bounds).pad(0.03) : map.getBounds();
    view.held = true;
    map.closePopup();
    layOut(true);
    map.fitBounds(bounds, { animate: false });
  });
  addEventListener("afterprint", () => {
    if (!onScreen) return;
    layOut(false);
    view.held = false;
    map.setView(onScreen.centre, onScreen.zoom, { animate: false });
    onScreen = null;
  });
}
