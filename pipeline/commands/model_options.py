"""The options that choose a shear model, for `yuremap history` and `yuremap floor-table`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from yuremap.core.errors import InputError
from yuremap.pipeline.commands.record_options import within

if TYPE_CHECKING:
    from yuremap.core.dynamics.shear_model import ShearModel

_MODELS = "wood, wood_panel, light_steel, rc, rc5, rc10, rc15, rc6, rc-sdof, or a storey table (CSV, xlsx)."
ModelName: TypeAlias = Annotated[str, typer.Option("--model", metavar="M", help=_MODELS)]
BaseShear: TypeAlias = Annotated[float | None, typer.Option(help="The yield base-shear coefficient, as 0.3.")]
Storeys: TypeAlias = Annotated[int | None, typer.Option(help="Default: 2 for houses, 5 for rc.")]
Era: TypeAlias = Annotated[str | None, typer.Option(help="to_1970, 1971_1980 or from_1981 (the default).")]
Year: TypeAlias = Annotated[str | None, typer.Option(help="In place of --era, as 1975 or S50.")]
Height: TypeAlias = Annotated[float | None, typer.Option(help="Of the whole building in m, for built-in models.")]
Damping: TypeAlias = Annotated[float | None, typer.Option(help="Of the first mode, as a fraction.")]
CollapseDrift: TypeAlias = Annotated[float | None, typer.Option(help="In rad. Assumed: 0.1 for wood, else 0.05.")]
Sheet: TypeAlias = Annotated[str | None, typer.Option(help="The storey table's sheet, in a workbook of several.")]


@dataclass(frozen=True)
class ModelChoice:
    name: str
    base_shear: float | None
    storeys: int | None
    era: str | None
    year: str | None
    height: float | None
    damping: float | None
    collapse_drift: float | None
    sheet: str | None

    def model(self) -> tuple["ShearModel", tuple[str, ...]]:
        """The model, and any warnings about its table."""
        from yuremap.core.dynamics.built_in import NAMES, built_in
        from yuremap.gis.intake.headers import header_key, suggestion

        warnings: tuple[str, ...] = ()
        if name := {header_key(name): name for name in NAMES}.get(header_key(self.name)):
            self._refuse("a built-in model", "sheet")
            if name in ("rc6", "rc-sdof") or self.base_shear is not None:
                self._refuse(name if self.base_shear is None else "a model with --base-shear", "era", "year")
            model = built_in(
                name, storeys=self.storeys, era=self._era(), base_shear=self.base_shear, height_m=self.height
            )
        elif Path(self.name).suffix or Path(self.name).is_file():
            from yuremap.gis.tables.storey_table import read_storey_table

            self._refuse("a storey table", "base_shear", "storeys", "era", "year", "height")
            model, warnings = read_storey_table(Path(self.name), sheet=self.sheet)
        else:
            cause = f"{self.name!r} is neither a built-in model nor a file"
            raise InputError("--model", cause, suggestion(self.name, NAMES))
        if self.damping is not None:
            model = replace(model, damping=within("--damping", self.damping, 0, 0.3))
        if self.collapse_drift is not None:
            model = replace(model, collapse_drift_rad=within("--collapse-drift", self.collapse_drift, 0.002, 1))
        return model, warnings

    def _refuse(self, subject: str, *fields: str) -> None:
        for field in fields:
            if getattr(self, field) is not None:
                raise InputError(f"--{field.replace('_', '-')}", f"it has no effect on {subject}", "Leave it out.")

    def _era(self) -> str:
        from yuremap.core.stock.eras import ERA_NAMES, era_weights
        from yuremap.gis.intake.text import normalise
        from yuremap.gis.intake.years import parse_year

        if self.year is None:
            return self.era or "from_1981"
        self._refuse("a model with --year", "era")
        if (year := parse_year(normalise(self.year))) is None:
            raise InputError("--year", f"{self.year!r} is not a year", "Write it like 1975 or S50.")
        return ERA_NAMES[int(era_weights(within("--year", year, 1000, 2100)).argmax())]
