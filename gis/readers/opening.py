"""The choice of reader for a file."""

from pathlib import Path

from yuremap.gis.intake.text import require_file
from yuremap.gis.readers.layer import Layer, ReadOptions


def open_layer(path: Path, options: ReadOptions) -> Layer:
    """Describe a file of features. Its rows are read when `Layer.batches` is called."""
    require_file(path, f"{options.section}.path")
    if path.suffix.lower() in (".parquet", ".geoparquet"):
        from yuremap.gis.readers.geoparquet import open_geoparquet

        return open_geoparquet(path, options)
    from yuremap.gis.readers.gdal import open_gdal

    return open_gdal(path, options)
