"""The grids that were kriged from survey points."""

from pathlib import Path

from yuremap.gis.site.layer import Gridded, SiteLayer


def _grids(site: dict[str, SiteLayer]) -> dict[str, Gridded]:
    return {f"site_{key}.tif": layer for key, layer in site.items() if isinstance(layer, Gridded)}


def site_grid_names(site: dict[str, SiteLayer]) -> list[str]:
    """The files that `write_site_grids` writes."""
    return list(_grids(site))


def write_site_grids(site: dict[str, SiteLayer], folder: Path) -> None:
    for name, layer in _grids(site).items():
        layer.write_grid(folder / name)
