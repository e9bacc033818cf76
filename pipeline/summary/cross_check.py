"""Every damage model on the same buildings and shaking, and where their counts part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yuremap.core.losses.curves import CURVE_GRADES
from yuremap.gis.writers.spreadsheet import Column, Row
from yuremap.pipeline.summary.basis import about_model
from yuremap.pipeline.summary.damage_sections import class_names, rounded
from yuremap.pipeline.summary.damage_tables import Groups, shares
from yuremap.pipeline.summary.document import Block, Paragraph, Section, Table
from yuremap.pipeline.summary.facts import Facts

_MATERIALS = ("cross_wooden", "cross_other")
_LEAST_GAP = 0.05  # buildings; a smaller one does not show in the tables


def _totals(facts: Facts, labels: Sequence[str], used: int) -> list[Block]:
    text, (half, total) = facts.text, facts.breakdown.by_model.sum(axis=(2, 3)).T
    values = {
        Column(text["total_loss"], 1): total,
        Column(text["half_loss_only"], 1): half - total,
        Column(text["half_loss_or_worse"], 1): half,
        Column(text["half_loss_share"], 1, percent=True): shares(half, facts.assessed),
        Column(text["cross_ratio"], 2): shares(half, half[used]),
    }
    rows: list[Row] = list(zip(labels, *(column.tolist() for column in values.values()), strict=True))
    sums = np.column_stack(np.broadcast_arrays(facts.assessed, np.nan, half, total, 0))
    return [
        Table(text["cross_table"], [Column(text["damage_model"]), *values], rows),
        *Groups(text["damage_model"], labels, sums).charts(text["cross_chart"], text),
    ]


def _by_group(facts: Facts, labels: Sequence[str], grade: str, title: str) -> Table:
    text, buildings = facts.text, facts.breakdown.by_material.ravel()
    names = [f"{text[material]} / {name}" for material in _MATERIALS for name in class_names(facts)]
    counts = facts.breakdown.by_model[:, CURVE_GRADES.index(grade)].reshape(len(labels), -1)
    sums = np.vstack([buildings, counts]).T
    columns = [Column(text["cross_group"]), Column(text["buildings"], 0), *(Column(label, 1) for label in labels)]
    rows = [(name, *row) for name, row in zip(names, sums.tolist(), strict=True) if row[0]]
    notes = [text["cross_group_note"]] * bool(facts.breakdown.by_kind[1, ..., 0].any())
    return Table(text[title], columns, rows, (text["total"], *sums.sum(axis=0).tolist()), notes)


def _widest_gap(facts: Facts, names: Sequence[str], used: int) -> list[Paragraph]:
    """Between our model and the official one, or between the chosen curves and our model."""
    text, other = facts.text, 0 if used else names.index("cabinet_office")
    ours, theirs = facts.breakdown.by_model[[used, other], CURVE_GRADES.index("half_loss")]
    gaps = np.abs(theirs - ours)
    if gaps.max() < _LEAST_GAP:
        return []
    material, intensity = there = divmod(int(gaps.argmax()), gaps.shape[1])
    words = text["cross_gap"].format(
        used=facts.damage_model,
        other=text[f"model_{names[other]}"],
        ours=rounded(ours.sum()),
        theirs=rounded(theirs.sum()),
        kind=text[_MATERIALS[material]],
        intensity=class_names(facts)[intensity],
        buildings=f"{facts.breakdown.by_material[there]:,.0f}",
        ours_there=rounded(ours[there]),
        theirs_there=rounded(theirs[there]),
    )
    return [Paragraph(words, text["cross_gap_lead"])]


def cross_check(facts: Facts) -> Section:
    text, settings = facts.text, facts.context.scenario.model
    names = ["drift", *settings.curve_models()]
    used, labels = names.index(settings.damage_name), [text[f"model_{name}"] for name in names]
    blocks: list[Block] = [
        Paragraph(text["cross_lead"].format(facts.damage_model)),
        *_totals(facts, [*labels[:used], text["cross_used"].format(labels[used]), *labels[used + 1 :]], used),
        *_widest_gap(facts, names, used),
        _by_group(facts, labels, "half_loss", "cross_where"),
        replace(_by_group(facts, labels, "total_loss", "cross_where_total"), only="workbook"),
        *(about_model(facts, name) for name in names),
        Paragraph(text["cross_reading"], text["cross_reading_lead"]),
    ]
    if facts.way != "formulas" and settings.uses_curves:  # otherwise the overview says it
        blocks.append(Paragraph(text["notice"], text["model_drift"], warning=True))
    return Section(text["cross_check"], blocks)
