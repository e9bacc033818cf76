"""Faults in the input that only show once all of it has been seen."""

from collections import Counter

from pyproj import CRS

from yuremap.core.errors import InputError
from yuremap.gis.intake.text import normalise
from yuremap.gis.readers.layer import impossible_position
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.results.tally import Tally
from yuremap.pipeline.scenario.site import PLAUSIBLE, UNITS

_VALUES_SHOWN = 8


def unreadable_values(tally: Tally) -> dict[str, Counter[str]]:
    """For each attribute, how often each value was not understood."""
    values: dict[str, Counter[str]] = {}
    for (kind, attribute, text), rows in sorted(tally.findings.items()):
        if kind == "unreadable":
            values.setdefault(attribute, Counter())[text] = rows
    return values


def _check_positions(tally: Tally, context: Context, place: object, crs: CRS) -> None:
    if tally.rows == tally.notes["no_geometry"]:
        raise InputError(place, "it holds no building with a geometry", "Give a layer of footprints or points.")
    if tally.nearest_km == float("inf"):
        raise impossible_position(place, crs, "buildings")
    if tally.nearest_km > context.scenario.earthquake.max_distance_km:
        raise InputError(
            context.scenario.place("earthquake"),
            f"the fault is {tally.nearest_km:,.0f} km from the nearest building",
            "Check the fault's lon and lat and the buildings' CRS; if it is meant, raise earthquake.max_distance_km.",
        )


def _site_warnings(tally: Tally, context: Context) -> list[str]:
    warnings = []
    for key in context.site:
        usable, rejected, zero = (tally.findings["site", key, kind] for kind in ("usable", "rejected", "zero"))
        plausible = f"{PLAUSIBLE[key][0]:g} to {PLAUSIBLE[key][1]:g} {UNITS[key]}"
        if rejected - zero and not usable:  # zero often marks water or a gap, and says nothing of the unit
            cause = f"none of its values under the buildings is within {plausible}"
            raise InputError(
                context.scenario.place(f"site.{key}"),
                cause,
                f"Check the file, or state its unit: site.{key}.unit or site.{key}.scale.",
            )
        if rejected:
            warnings.append(f"site.{key}: {rejected:,} rows have a value outside {plausible}, taken as a gap.")
        elif not usable:
            warnings.append(f"site.{key} covers none of the buildings. Check its extent and CRS.")
    return warnings


def listed(values: Counter[str], most: int = _VALUES_SHOWN) -> str:
    return ", ".join(f"{text!r} ({rows:,})" for text, rows in values.most_common(most)) + ", ..." * (len(values) > most)


def _value_warnings(tally: Tally, context: Context, place: object) -> list[str]:
    settings, warnings = context.scenario.buildings, []
    for attribute, values in unreadable_values(tally).items():
        remedy = f"Map them under buildings.codes.{attribute}."
        if attribute == "structure" and all(normalise(text).isdecimal() for text in values):
            remedy = (
                "Every office numbers structures its own way, and some such columns hold fire classes instead. Map the "
                'codes, as in buildings.codes.structure = { "1" = "wood" }, or set buildings.columns.structure = "".'
            )
            if "structure" in settings.columns and "structure" not in settings.codes:
                cause = f"column {settings.columns['structure']!r} holds bare numeric codes: {listed(values)}"
                raise InputError(place, cause, remedy)
        warnings.append(
            f"{attribute}: {values.total():,} rows have a value that was not understood and counts as unknown: "
            f"{listed(values)}. {remedy}"
        )
    return warnings


def review(tally: Tally, context: Context, place: object, crs: CRS) -> list[str]:
    """Raise `InputError` if the results would mean nothing, and return warnings otherwise."""
    _check_positions(tally, context, place, crs)
    warnings = [*context.warnings, *_site_warnings(tally, context)]
    warnings += _value_warnings(tally, context, place)
    if tally.rows_assessed < tally.rows:
        warnings.append(f"{tally.rows - tally.rows_assessed:,} rows were not assessed; their notes say why.")
    if context.areas and tally.rows_in_no_area == tally.rows:
        warnings.append("No building lies in any of the areas. Check their extent and CRS.")
    return warnings


def require_assessed_rows(tally: Tally, context: Context) -> None:
    if not tally.rows_assessed:
        raise InputError(
            context.scenario.place("site"),
            "no building has Vs30 or an H/V frequency under it",
            "Check the extent and CRS of the ground data, or set site.default_vs30.",
        )
