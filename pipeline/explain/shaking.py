"""The section on shaking at the bedrock and the surface."""

from yuremap.core.shaking import si_midorikawa
from yuremap.core.shaking.intensity import CLASS_NAMES, intensity_class, reported_intensity
from yuremap.pipeline.explain.replay import Replay
from yuremap.pipeline.explain.sheet import Sheet

_STRONG_FROM = 4


def attenuation(sheet: Sheet, of: Replay) -> None:
    source = of.context.earthquake.source
    sheet.heading("h_shaking")
    sheet.say("event", type=sheet.text(source.type), magnitude=source.magnitude, cap=si_midorikawa.MAX_MAGNITUDE)
    sheet.given("magnitude", "Mw", min(source.magnitude, si_midorikawa.MAX_MAGNITUDE))
    sheet.given("depth", "D", source.depth_km)
    sheet.given("pgv_type_term", "dv", si_midorikawa.PGV_TYPE_TERM[source.type])
    sheet.given("pga_type_term", "da", si_midorikawa.PGA_TYPE_TERM[source.type])
    formula = "10^(0.58 × Mw + 0.0038 × D + dv - 1.29 - 0.002 × X) / (X + 0.0028 × 10^(0.5 × Mw))"
    sheet.step("bedrock_pgv", "PGVb", formula, of["bedrock_pgv"])
    formula = "10^(0.5 × Mw + 0.0043 × D + da + 0.61 - 0.003 × X) / (X + 0.0055 × 10^(0.5 × Mw)) / 1.4"
    sheet.step("bedrock_pga", "PGAb", formula, si_midorikawa.bedrock_pga(source, of["distance_km"]))
    sheet.step("surface_pgv", "PGV", "PGVb × 10^(2.367 - 0.852 × log(Vs30))", of["pgv"])
    sheet.step("surface_pga", "PGA", "PGAb × 10^(1.35 - 0.47 × log(Vs30))", of["pga"])
    strong, weak = "2.002 + 2.603 × log(PGV) - 0.213 × log(PGV)^2", "min(2.165 + 2.262 × log(PGV), 4)"
    intensity = of["intensity"]
    sheet.step("surface_intensity", "I", strong if intensity > _STRONG_FROM else weak, intensity)
    sheet.say("reported", value=reported_intensity(intensity), name=CLASS_NAMES[int(intensity_class(intensity))])
