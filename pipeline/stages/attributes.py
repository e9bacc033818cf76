"""What the input says about each building."""

from collections import Counter

import numpy as np

from yuremap.core.notes import Note
from yuremap.core.stock.kinds import UNKNOWN
from yuremap.gis.intake.attributes import ATTRIBUTES, CATEGORIES, parse_attribute
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.stages.batch import Added, Batch, Columns, Findings


def add_attributes(batch: Batch, context: Context) -> Added:
    """A column for every attribute but `id`: NaN, or `UNKNOWN` for a category, where the input has none."""
    columns: Columns = {attribute: np.full(len(batch), np.nan) for attribute in ATTRIBUTES[1:]}
    unreadable = np.zeros(len(batch), dtype=np.bool_)
    findings: Findings = Counter()
    for attribute in columns.keys() & batch.column_of.keys():
        codes = context.scenario.buildings.codes.get(attribute, {})
        parsed = parse_attribute(attribute, batch.features.attributes[batch.column_of[attribute]], codes)
        columns[attribute] = parsed.values
        unreadable |= parsed.unreadable
        findings.update({("unreadable", attribute, text): n for text, n in parsed.unreadable_texts.items()})
    for attribute in CATEGORIES:
        columns[attribute] = np.nan_to_num(columns[attribute], nan=UNKNOWN).astype(np.int8)
    blank_count = np.isnan(columns["count"])
    columns["count"] = np.where(blank_count, 1.0, columns["count"])
    notes = Note.VALUE_UNREADABLE.where(unreadable) | Note.COUNT_ASSUMED.where(
        blank_count & ("count" in batch.column_of)
    )
    return Added(columns, notes, findings)
