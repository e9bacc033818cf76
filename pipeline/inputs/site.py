"""The ground data of a scenario."""

from yuremap.gis.intake.text import require_file
from yuremap.gis.site.layer import SiteLayer, Uniform
from yuremap.pipeline.scenario.site import PLAUSIBLE, SiteFile, SiteSettings


def _open(key: str, value: float | SiteFile) -> SiteLayer:
    if not isinstance(value, SiteFile):
        return Uniform(value)
    from yuremap.gis.site.raster import Raster

    require_file(value.path, f"site.{key}")
    return Raster.open(value.path, f"site.{key}", band=value.band, crs=value.crs)


def open_site(settings: SiteSettings) -> dict[str, SiteLayer]:
    """A layer for each quantity that the scenario gives, by its key."""
    return {key: _open(key, value) for key in PLAUSIBLE if (value := getattr(settings, key)) is not None}
