"""The map in a real browser, with the network blocked."""

from support import awkward_shapes, houses, scenario, square
from yuremap.pipeline import assess, run

HOSTILE = '</script><img src=x onerror="window.broken=1">{{ 7*7 }}`${1}'

PAINTED_AT = """([lat, lon]) => {
  const { x, y } = yuremap.map.latLngToContainerPoint([lat, lon]);
  for (const tile of document.querySelectorAll("canvas.leaflet-tile")) {
    const box = tile.getBoundingClientRect();
    if (x >= box.left && x < box.right && y >= box.top && y < box.bottom && box.width === 256)
      return tile.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data[3] > 0;
  }
}"""


def look_at(page, lat, lon):
    page.evaluate("([lat, lon]) => { yuremap.map.closePopup().setView([lat, lon], 20, {animate: false}); }", [lat, lon])
    page.wait_for_timeout(300)


def popup_at(page, lat, lon):
    look_at(page, lat, lon)
    page.mouse.click(600, 400)
    return page.inner_text(".leaflet-popup-content")


def test_the_demo_map_opens_offline(demo, open_page):
    page = open_page(demo / "results" / "map.html")
    assert "合成データ" in page.inner_text(".panel")
    assert page.locator(".legend-row").count() >= 7


def test_shapes_popups_and_users_text(tmp_path, open_page):
    courtyard = awkward_shapes()["courtyard"]
    frame = houses([None, courtyard, square(133.86).centroid], id=["none", HOSTILE, "point"], structure=["wood"] * 3)
    frame.to_crs(6673).to_file(tmp_path / "b.gpkg")
    houses([square(side=0.1)], name=[HOSTILE + " area"]).to_file(tmp_path / "a.gpkg")
    settings = scenario(name=HOSTILE, buildings={"path": tmp_path / "b.gpkg"}, areas={"path": tmp_path / "a.gpkg"})
    run(settings, tmp_path / "out", batch_rows=1)
    page = open_page(tmp_path / "out" / "map.html")

    look_at(page, 35.43025, 133.85025)
    assert page.evaluate(PAINTED_AT, [35.43025, 133.85005]) is True
    assert page.evaluate(PAINTED_AT, [35.43025, 133.85025]) is False
    popup = popup_at(page, 35.43025, 133.85005)
    percent = 100 * assess(frame[1:2], settings)["p_half_loss"].iloc[0]
    assert all(text in popup for text in (HOSTILE, f"{percent:.2g} %", "Year unknown"))
    assert "point" in popup_at(page, 35.43, 133.86)
    assert HOSTILE + " area" in popup_at(page, 35.44, 133.87)
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.evaluate("window.broken") is None
