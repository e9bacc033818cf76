"""The columns that the map holds, in the order of its popups, and how finely."""

from yuremap.core.response.damage import GRADES
from yuremap.gis.webmap.packing import Field
from yuremap.pipeline.results.tally import MEANS, SUMS

_PROBABILITIES = {f"p_{grade}": Field("percent", digits=2) for grade in reversed(GRADES)}
BUILDING_FIELDS = {
    **_PROBABILITIES,
    "drift": Field("reciprocal", digits=2),
    "intensity": Field("intensity", decimals=2),
    "top_intensity": Field("intensity", decimals=2),
    "storeys": Field(),
    "height_m": Field(decimals=1),
    "year": Field("year"),
    "pgv": Field(digits=3),
    "top_pgv": Field(digits=3),
    "pga": Field(digits=3),
    "top_pga": Field(digits=3),
    "distance_km": Field(decimals=1),
    "vs30": Field(digits=3),
    "hv_frequency": Field(digits=2),
    "hv_amplitude": Field(digits=2),
    "assumed_inputs": Field(),
}
ZONE_FIELDS = {
    **dict.fromkeys(SUMS, Field(decimals=1)),
    **_PROBABILITIES,
    **{name: BUILDING_FIELDS[name] for name in MEANS},
    "assumed_inputs": Field(digits=2),
}
