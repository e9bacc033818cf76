"""What the results rest on: the scenario, the assumed inputs, the method and its limits."""

import json

from yuremap.core.notes import ASSUMED_INPUTS, Note
from yuremap.gis.writers.spreadsheet import Column
from yuremap.gis.writers.svg import stacked_bars
from yuremap.pipeline.scenario.site import SiteFile
from yuremap.pipeline.summary.damage_tables import shares
from yuremap.pipeline.summary.document import Block, Figure, Paragraph, Section, Table
from yuremap.pipeline.summary.facts import Facts
from yuremap.pipeline.summary.maps import locator

_FILES_NAMED = 3


def _ground(facts: Facts) -> list[tuple[str, str]]:
    labels, site, rows = facts.messages("columns") | facts.text, facts.context.scenario.site, []
    for key in ("vs30", "hv_frequency" if site.hv_period is None else "hv_period", "hv_amplitude"):
        value = getattr(site, key)
        if isinstance(value, SiteFile):
            rows.append((labels[key], value.path.name))
        else:
            rows.append((labels[key], labels["not_given"] if value is None else labels["uniform"].format(value)))
    return rows


def scenario(facts: Facts) -> Section:
    text, earthquake, tally, files = facts.text, facts.context.earthquake, facts.tally, facts.building_files
    magnitude = f"Mw {round(earthquake.source.magnitude, 2)}"
    if (jma := facts.context.scenario.earthquake.magnitude_jma) is not None:
        magnitude += f" (Mj {jma})"
    depths = earthquake.surface.corners[..., 2]
    fault = text["fault_size"].format(len(depths), depths.min(), depths.max())
    if facts.fault_is_disc:
        fault = text["fault_disc"].format(depths.min())
    rows = [
        (
            text["magnitude"],
            text["estimated"].format(magnitude) if Note.MAGNITUDE_ESTIMATED in earthquake.notes else magnitude,
        ),
        (text["event_type"], text[earthquake.source.type]),
        (
            text["fault_planes"],
            text["partly_assumed"].format(fault) if Note.FAULT_ASSUMED in earthquake.notes else fault,
        ),
        (facts.messages("columns")["distance_km"], f"{tally.nearest_km:,.1f} – {tally.farthest_km:,.1f}"),
        *_ground(facts),
        (text["building_data"], ", ".join(files[:_FILES_NAMED]) + ", …" * (len(files) > _FILES_NAMED)),
    ]
    table = Table(text["conditions"], [Column(text["item"]), Column(text["content"])], rows)
    return Section(text["scenario"], [locator(facts), table])


def assumptions(facts: Facts) -> Section:
    text, counts, words = facts.text, facts.breakdown.assumed, facts.messages("notes")
    names, assumed = [text[f"input_{name}"] for name in ASSUMED_INPUTS], shares(counts, facts.assessed)
    share = Column(text["share"], 1, percent=True)
    inputs = list(zip(names, counts.tolist(), assumed.tolist(), strict=True))
    commonest = sorted(facts.tally.notes.items(), key=lambda item: (-item[1], item[0]))
    notes = [(words[code], code, rows, rows / facts.tally.rows) for code, rows in commonest]
    chart = stacked_bars(
        text["assumed_chart"], names, (counts / (facts.assessed or 1))[:, None], ["#7a6bb2"], least_axis=1
    )
    note_columns = [Column(text["content"]), Column(text["note_code"]), Column(text["rows"], 0), share]
    blocks: list[Block] = [
        Paragraph(text["assumed_lead"]),
        Figure(text["assumed_chart"], chart),
        Table(
            text["assumed_table"], [Column(text["item"]), Column(text["buildings"], 0), share], inputs, only="workbook"
        ),
        *([Table(text["notes_table"], note_columns, notes, notes=[text["notes_note"]])] if notes else []),
        *(Paragraph(warning, text["warning"], warning=True) for warning in facts.warnings),
    ]
    return Section(text["assumptions"], blocks)


def _paragraphs(facts: Facts, *keys: str) -> list[Paragraph]:
    return [Paragraph(facts.text[key], facts.text[f"{key}_lead"]) for key in keys]


def method(facts: Facts) -> Section:
    blocks = _paragraphs(facts, "method_shaking", "method_wood", "method_frames", "method_grades", "method_floors")
    if changed := facts.context.scenario.model.model_dump(mode="json", exclude_defaults=True):
        settings = "; ".join(f"{key} = {json.dumps(value)}" for key, value in changed.items())
        blocks.append(Paragraph(settings, facts.text["changed_settings"]))
    return Section(facts.text["method"], blocks)


def limits(facts: Facts) -> Section:
    keys = ("limit_left_out", "limit_scatter", "limit_wood", "limit_frames", "limit_use")
    return Section(facts.text["limits"], _paragraphs(facts, *keys))
