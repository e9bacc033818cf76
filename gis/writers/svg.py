"""Small maps and bar charts as SVG, for a page to hold inline."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, TypeAlias

import numpy as np
import shapely

from yuremap.core.arrays import Floats, Ints

Bounds: TypeAlias = tuple[float, float, float, float]  # west, south, east, north in degrees

KM_PER_DEGREE = 111.2
_MARGIN, _LEAST_SPAN_KM = 1.12, 1.0
RANGE_DOT, RANGE_MIDDLE = "#b5335d", "#1f3a5f"
_INK = "#222"
_HALO = 'stroke="#fff" stroke-width="7" stroke-linejoin="round" paint-order="stroke"'


@dataclass(frozen=True)
class Shapes:
    """Shapely polygons or lines in degrees that are drawn alike. The outline's width is in units of the view."""

    shapes: Any
    fill: str = "none"
    stroke: str = "none"
    width: float = 1
    opacity: float = 1  # of the fill


def _svg(width: int, height: int, title: str, parts: Sequence[str]) -> str:
    opening = f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}">'
    return "".join([opening, *parts, "</svg>"])


def _text(x: float, y: float, text: str, size: int, anchor: str = "start", extra: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" text-anchor="{anchor}" {extra}>{escape(text)}</text>'


def _ems(text: str) -> float:
    return sum(0.6 if char.isascii() else 1 for char in text)


def _round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most this."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)


@dataclass(frozen=True)
class MapView:
    """A north-up view that holds the bounds, true to scale at its middle. Coordinates are whole units."""

    bounds: Bounds
    width: int = 1600
    height: int = 1150
    font_size: int = 28

    @property
    def _km_per_degree(self) -> Floats:
        return np.array([KM_PER_DEGREE * math.cos(math.radians((self.bounds[1] + self.bounds[3]) / 2)), KM_PER_DEGREE])

    @property
    def units_per_km(self) -> float:
        spans_km = np.maximum(np.subtract(self.bounds[2:], self.bounds[:2]) * self._km_per_degree, _LEAST_SPAN_KM)
        return float(np.min((self.width, self.height) / spans_km) / _MARGIN)

    def project(self, lon_lat: Floats) -> Floats:
        from_middle_km = (lon_lat - np.add(self.bounds[2:], self.bounds[:2]) / 2) * self._km_per_degree
        return np.asarray(from_middle_km * (1, -1) * self.units_per_km + (self.width / 2, self.height / 2))

    def _path(self, shapes: Any) -> str:
        """Only what the view can show is kept, so that the size follows the view and not the source."""
        shapes = shapely.transform(shapes, self.project)
        west, north, east, south = shapely.bounds(shapes).T
        shapes = shapes[(east >= 0) & (west <= self.width) & (south >= 0) & (north <= self.height)]
        parts = shapely.get_parts(shapes)
        lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
        xy, line = shapely.get_coordinates(shapely.simplify(lines, 1, preserve_topology=False), return_index=True)
        points: Ints = np.rint(xy).astype(np.int64)
        first = np.diff(line, prepend=-1) != 0
        steps = np.where(first[:, None], points, points - np.roll(points, 1, axis=0))
        moves = zip(first.tolist(), steps.tolist(), strict=True)
        return "".join(f"{'M' if starts else 'l'}{x} {y}" for starts, (x, y) in moves)

    def _furniture(self) -> list[str]:
        """The scale bar, the north arrow and the frame."""
        size, km = self.font_size, _round_step(self.width / 4 / self.units_per_km)
        bottom, right = self.height - size, self.width - 1.5 * size
        bar = f"M{size} {bottom - 12}v12h{km * self.units_per_km:.0f}v-12"
        return [
            f'<path class="scale" d="{bar}" fill="none" stroke="{_INK}" stroke-width="4"/>',
            _text(size, bottom - 22, f"{km:g} km" if km >= 1 else f"{km * 1000:g} m", size, extra=_HALO),
            f'<path d="M{right} {1.9 * size:.0f}l{size / 2} {1.4 * size:.0f}h-{size}z" fill="{_INK}" stroke="#fff"/>',
            _text(right, 1.6 * size, "N", size, "middle", _HALO),
            f'<path d="M2 2H{self.width - 2}V{self.height - 2}H2z" fill="none" stroke="#888" stroke-width="2"/>',
        ]

    def draw(self, title: str, layers: Sequence[Shapes], labels: Sequence[tuple[float, float, str]] = ()) -> str:
        """The layers from the bottom up. A label (lon, lat, text) that would cover an earlier one is left out."""
        parts = [f'<rect width="{self.width}" height="{self.height}" fill="#f6f7f8"/>']
        parts += [
            f'<path d="{path}" fill="{layer.fill}" fill-opacity="{layer.opacity}" fill-rule="evenodd" '
            f'stroke="{layer.stroke}" stroke-width="{layer.width}" stroke-linejoin="round"/>'
            for layer in layers
            if (path := self._path(layer.shapes))
        ]
        placed: list[Any] = []
        for lon, lat, text in labels:
            (x, y), size = self.project(np.array([lon, lat])), self.font_size
            half_width = size * _ems(text) / 2
            box = shapely.box(x - half_width, y - size * 0.6, x + half_width, y + size * 0.6)
            if box.within(shapely.box(0, 0, self.width, self.height)) and not any(map(box.intersects, placed)):
                placed.append(box)
                parts.append(_text(x, y + size / 3, text, size, "middle", _HALO))
        return _svg(self.width, self.height, title, [*parts, *self._furniture()])


def _axis(left: int, length: int, bottom: int, most: float, label: Callable[[float], str]) -> tuple[float, list[str]]:
    """The units of the view for each unit of value, and the grid lines from zero to at least `most`."""
    step = _round_step(most / 3)
    ticks = math.ceil(most / step - 1e-9)
    scale, parts = length / (ticks * step), []
    for tick in range(ticks + 1):
        x = left + tick * step * scale
        parts += [
            f'<path d="M{x:.0f} 0v{bottom + 4}" stroke="#d5dae1"/>',
            _text(x, bottom + 20, label(tick * step), 14, "middle"),
        ]
    return scale, parts


def range_bars(title: str, labels: Sequence[str], values: Floats, points: Floats, colour: str) -> str:
    """For each label a dot at its value, and a bar over its low, middle and high points unless they are NaN."""
    left, length, pitch, size = 370, 590, 34, 15
    most = float(np.nanmax([1, *values, *points.ravel()]))
    bottom = pitch * len(labels)
    scale, parts = _axis(left, length, bottom, most, lambda count: f"{count:,.1f}".removesuffix(".0"))
    for row, (label, value, ends) in enumerate(zip(labels, values, left + points * scale, strict=True)):
        y, (low, middle, high) = row * pitch + pitch // 2, ends
        fitted = max(min(size, int((left - 14) / (_ems(label) or 1))), 11)
        while _ems(label) * fitted > left - 12:
            label = label[:-2] + "…"
        parts.append(_text(left - 12, y + 5, label, fitted, "end"))
        if not np.isnan(low):
            parts.append(f'<rect x="{low:.1f}" y="{y - 9}" width="{high - low:.1f}" height="18" fill="{colour}"/>')
            parts.append(f'<path d="M{middle:.1f} {y - 12}v24" stroke="{RANGE_MIDDLE}" stroke-width="3"/>')
        parts.append(f'<circle cx="{left + value * scale:.1f}" cy="{y}" r="6" fill="{RANGE_DOT}" stroke="#fff"/>')
    return _svg(1000, bottom + 28, title, parts)


def stacked_bars(
    title: str, labels: Sequence[str], shares: Floats, colours: Sequence[str], least_axis: float = 0.001
) -> str:
    """A bar for each label, with a piece for each colour. Shares are fractions, and the axis is in percent."""
    left, length, pitch = 290, 630, 30
    longest = float(shares.sum(axis=1).max(initial=least_axis))
    bottom = pitch * len(labels)
    scale, parts = _axis(left, length, bottom, longest, lambda share: f"{share * 100:g}%")
    for row, (label, pieces) in enumerate(zip(labels, shares * scale, strict=True)):
        parts.append(_text(left - 10, row * pitch + 20, label, 15, "end"))
        parts += [
            f'<rect x="{left + end - piece:.1f}" y="{row * pitch + 5}" width="{piece:.1f}" height="20" fill="{colour}" '
            'stroke="#555" stroke-width=".4"/>'
            for piece, end, colour in zip(pieces, pieces.cumsum(), colours, strict=True)
            if piece > 0
        ]
        if len(colours) == 1 or not np.allclose(shares.sum(axis=1), 1):
            parts.append(_text(left + pieces.sum() + 6, row * pitch + 20, f"{pieces.sum() / scale:.1%}", 14))
    return _svg(1000, bottom + 28, title, parts)
