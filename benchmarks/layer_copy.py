"""The yardstick of the speed benchmarks: a copy of the results' `buildings` layer, with its spatial index.

python benchmarks/layer_copy.py SOURCE TARGET
"""

import sys
from pathlib import Path

import pyogrio


def copy_layer(source: Path, target: Path) -> None:
    """The fastest copy that we know of: Arrow batches straight from GDAL to GDAL."""
    target.unlink(missing_ok=True)
    with pyogrio.open_arrow(source, layer="buildings", use_pyarrow=True) as (meta, reader):
        layer = {key: meta[key] for key in ("geometry_name", "geometry_type", "crs")}
        pyogrio.write_arrow(reader, target, layer="buildings", **layer)


if __name__ == "__main__":
    copy_layer(Path(sys.argv[1]), Path(sys.argv[2]))
