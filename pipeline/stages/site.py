"""The ground under each building."""

from collections import Counter

import numpy as np

from yuremap.core.notes import Note
from yuremap.core.site_gaps import fill_site_gaps
from yuremap.gis.site.layer import Gridded
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.inputs.route import route_of
from yuremap.pipeline.scenario.site import PLAUSIBLE
from yuremap.pipeline.stages.batch import Added, Batch, Findings


def add_site(batch: Batch, context: Context) -> Added:
    located = batch.assessed
    values = {key: np.full(len(batch), np.nan) for key in PLAUSIBLE}
    notes = np.zeros(len(batch), dtype=np.uint64)
    findings: Findings = Counter()
    for key, layer in context.site.items():
        sampled, (low, high) = layer.sample(batch.footprints.points), PLAUSIBLE[key]
        usable, rejected = (sampled >= low) & (sampled <= high), (sampled < low) | (sampled > high)
        values[key][usable] = sampled[usable]
        notes |= Note.SITE_VALUE_REJECTED.where(rejected)
        notes |= Note.SITE_INTERPOLATED.where(usable & isinstance(layer, Gridded))
        findings["site", key, "usable"] = int((usable & located).sum())
        findings["site", key, "rejected"] = int((rejected & located).sum())
        findings["site", key, "zero"] = int(((sampled == 0) & located).sum())

    settings = context.scenario.site
    site = fill_site_gaps(
        values["vs30"],
        1 / values["hv_period"] if "hv_period" in context.site else values["hv_frequency"],
        values["hv_amplitude"],
        default_vs30=settings.default_vs30,
        default_hv_amplitude=settings.default_hv_amplitude,
        vs30_per_hz=settings.vs30_per_hz,
        vs30_from_hv_range=settings.vs30_from_hv_range,
    )
    columns = {key: np.where(located, getattr(site, key), np.nan) for key in ("vs30", "hv_frequency", "hv_amplitude")}
    if "d1400" in context.site:
        gaps = np.isnan(values["d1400"])
        columns["d1400"] = np.where(located, np.where(gaps, settings.default_d1400, values["d1400"]), np.nan)
        notes |= Note.D1400_ASSUMED.where(gaps & (route_of(context.scenario) == "morikawa_fujiwara"))
    return Added(columns, (site.notes | notes) * located, findings)
