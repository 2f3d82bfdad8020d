"""A value or a distribution as a study states it, and the words it may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from uqsvoc.declarations import Origin
from uqsvoc.errors import InputError
from uqsvoc.validation import Keys

Quantity = Annotated[Any, Field(json_schema_extra={"type": ["number", "string"]})]

_NOTES = {"dist", "kind", "source", "basis", "independent_over", "follows"}
_TABLE_OPTIONS = {"unit", "decimal", "sheet"}
_FORMS: dict[str | None, list[set[str]]] = {
    None: [{"value"}],
    "lognormal": [
        {"mean", "cv"},
        {"mean", "sd"},
        {"median", "gsd"},
        {"p5", "p95"},
        {"table", "column"},
    ],
    "normal": [{"mean", "sd"}, {"mean", "cv"}],
    "uniform": [{"min", "max"}],
    "loguniform": [{"min", "max"}],
    "triangular": [{"min", "mode", "max"}],
    "pert": [{"min", "mode", "max"}],
    "empirical": [{"values"}, {"table", "column"}],
    "choice": [{"values"}],
}


class Spec(Keys):
    """A fixed `value`, or a distribution."""

    dist: (
        Literal[
            "lognormal",
            "normal",
            "uniform",
            "loguniform",
            "triangular",
            "pert",
            "empirical",
            "choice",
        ]
        | None
    ) = None
    value: Quantity = None
    mean: Quantity = None
    median: Quantity = None
    cv: float | None = None
    """Standard deviation over mean."""
    sd: Quantity = None
    gsd: float | None = None
    """Geometric standard deviation, at least 1."""
    p5: Quantity = None
    p95: Quantity = None
    min: Quantity = None
    mode: Quantity = None
    max: Quantity = None
    values: list[Quantity] | None = Field(default=None, min_length=1)
    weights: list[Annotated[float, Field(ge=0)]] | None = None
    table: str | None = None
    """A file of measurements, from which `column` is fitted."""
    column: str | None = None
    unit: str | None = None
    """The column's unit, if the table gives none."""
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    kind: Literal["variability", "uncertainty"] | None = None
    """Homes differ, or we do not know."""
    independent_over: str | None = None
    """A dimension whose cases each get a draw of their own. Otherwise all cases share one."""
    follows: dict[str, float] = {}
    """For an estimate from other parameters: it moves with each of them, to this power."""
    source: str = ""
    basis: Literal["published", "derived", "assumed", "calibrated", "stated"] = "stated"

    @property
    def stated(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True)

    @property
    def origin(self) -> Origin:
        return Origin(self.basis, self.source)

    @property
    def missing_location(self) -> str | None:
        """The key that a spread such as `{dist = "lognormal", cv = 0.1}` leaves to each case."""
        form = self._form()
        if self.dist == "lognormal" and form == {"gsd"}:
            return "median"
        spreads = self.dist in ("lognormal", "normal") and form in ({"cv"}, {"sd"})
        return "mean" if spreads else None

    def _form(self) -> set[str]:
        form = set(self.stated) - _NOTES
        if self.dist in ("lognormal", "normal"):
            form -= {"min", "max"}
        if "values" in form:
            form -= {"weights"}
        return form - _TABLE_OPTIONS if "table" in form else form

    def check_form(self) -> None:
        if self.missing_location or self._form() in _FORMS[self.dist]:
            return
        if self.value is not None and self.unit:
            raise InputError(f'write the unit with the value, as in "{self.value} {self.unit}"')
        if self.dist is None:
            raise InputError('name the distribution, as in dist = "lognormal", or give a value')
        order = list(type(self).model_fields).index
        forms = ", or ".join(" with ".join(sorted(form, key=order)) for form in _FORMS[self.dist])
        found = ", ".join(sorted(self._form(), key=order)) or "nothing"
        raise InputError(f"a {self.dist} distribution is stated by {forms}; found {found}")


@dataclass(frozen=True, eq=False)
class Statement:
    """What one place in a study says about one parameter."""

    key: str  # as written: `koa` or `log_koa`
    spec: Spec
    place: str  # for messages

    @classmethod
    def of(cls, key: str, content: object, place: str) -> "Statement":
        if isinstance(content, list | tuple):
            raise InputError(
                'a list is not a value; for several, use [sweep] or { dist = "choice", '
                "values = [] }"
            )
        spec = Spec.check(content) if isinstance(content, Mapping) else Spec(value=_plain(content))
        spec.check_form()
        return cls(key, spec, place)


def _plain(content: object) -> object:
    if isinstance(content, bool):
        raise InputError("true and false are not values; write a number, such as 1 or 0")
    return content
