"""The keys of a study file."""

from typing import Any, Literal

from pydantic import Field

from uqsvoc.analyses import ANALYSES, analysis
from uqsvoc.core.validation import Keys
from uqsvoc.models import MODELS
from uqsvoc.sampling.specification import Quantity, Spec

EXTERNAL = "external"  # the model that runs in another program


class Correlation(Keys):
    between: list[str] = Field(min_length=2, max_length=2)
    spearman: float = Field(gt=-1, lt=1)


class Sweep(Keys):
    min: Quantity
    max: Quantity
    points: int = Field(11, ge=2, le=100_000)
    scale: Literal["linear", "log"] = "linear"


class Time(Keys):
    duration: Quantity = None
    step: Quantity = None
    unit: str | None = None
    """Of the times that your own function returns without one."""
    resolution: Literal["step", "hourly", "daily", "monthly"] | None = None
    """The periods over which dynamic-room averages the series that it reports."""


class LogColumn(Keys):
    column: str
    unit: str | None = None


class LogFile(Keys):
    file: str | None = None
    synthetic_year: bool = False
    """Use the bundled, invented year instead of a file."""
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    time: str | list[str] = []
    """The column of timestamps, or the columns of date and of time."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates leave it open."""
    day_first: bool | None = None
    """As a date_order, true is dmy and false is mdy."""
    time_zone: str | None = None
    max_gap: Quantity = "6 h"
    temperature: Any = None
    relative_humidity: Any = None
    air_exchange_rate: Any = None
    tsp: Any = None
    co2: Any = None
    """Estimate the air exchange rate from this column's decays."""
    occupancy: Any = None
    """Decays count only while this column is zero."""
    outdoor_co2: Quantity = "400 ppm"


class Observation(Keys):
    """A measured output, with its error."""

    value: Any = None
    """One value or a list. "<5 ng/m^3" is a non-detect, and ">5 ng/m^3" is above the range."""
    gsd: Any = None
    """The error as a factor. For a size that is to be learnt, give it a distribution."""
    sd: Any = None
    """The error as an amount, likewise."""
    autocorrelation: bool | float | dict[str, Any] | None = None
    """For a series: of the errors of neighbouring values. True, or a distribution, learns it."""
    time: Any = None
    """For a series: the time since the start, a list of such times, or the table's column."""
    table: str | None = None
    column: str | None = None
    unit: str | None = None
    time_unit: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None


class RunsFile(Keys):
    file: str
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None


class Included(Keys):
    """A set of parameters for `include`."""

    title: str = ""
    warnings: list[str] = []
    """Shown in every result that uses the set."""
    include: list[str] = []
    parameters: dict[str, Any] = {}


class StudyFile(Keys):
    """A uqsvoc study."""

    title: str = ""
    model: Any
    """A built-in model; "file.py:function", which runs that file; or "external"."""
    outputs: list[str] | None = Field(None, min_length=1)
    runs: str | RunsFile | None = None
    """For an external model: the table of its finished runs."""
    include: list[str] = []
    """Shipped sets or files. Later entries win, and this file wins over all."""
    chemicals: str | None = None
    """A table of chemicals to add to the library."""
    reference_doses: str | None = None
    """For `hazard`: a table of your own reference doses, which win over the shipped ones."""
    properties: Literal["best", "shin2014", "little2012", "zhang2009", "li2015"] | None = None
    """Each chemical's best evidence with its error, or a paper's values as printed."""
    homes_together: bool | list[str] | None = None
    """Draw a home's columns together, or just these. By default only with properties = "best"."""
    columns: dict[str, str] = {}
    """The role of a column, a row or a code in the tables of measurements, against any guess."""
    below_loq: Literal["from_zero", "between"] = "from_zero"
    """Where a result below the LOQ lies: anywhere from zero, or between the LOD and the LOQ."""
    seed: int = Field(0, ge=0, lt=2**63)
    vectorized: bool = True
    """False if your own function takes one parameter set at a time."""
    compile: bool = True
    """False keeps a steady model and its draws in NumPy, however large the study is."""
    on_failure: Literal["error", "drop"] = "error"
    total_over: str | None = None
    """A dimension of cases to sum each output over."""
    relative_to: dict[str, str] = Field({}, max_length=1)
    """The case that each output is divided by, as { dimension = "label" }."""
    warnings: list[str] = []
    """Shown with the result."""
    parameters: dict[str, Any] = {}
    cases: dict[str, Any] = {}
    sweep: dict[str, Any] = Field({}, max_length=2)
    sources: dict[str, dict[str, Any]] = {}
    sinks: dict[str, dict[str, Any]] = {}
    time: Time | None = None
    log: LogFile | None = None
    correlations: list[Correlation] = []
    observations: dict[str, Any] = {}
    """Measured outputs, by name. They may also stand in a case."""
    analyses: dict[str, dict[str, Any]] | None = None

    @property
    def fits_levels(self) -> bool:
        known = {name: keys for name, keys in (self.analyses or {}).items() if name in ANALYSES}
        return any(analysis(name).fits_levels(keys) for name, keys in known.items())

    @property
    def keeps_homes_together(self) -> bool:
        return (
            self.properties == "best" if self.homes_together is None else bool(self.homes_together)
        )


def json_schema() -> dict[str, Any]:
    """For editors. It fills in what the checks above leave to later steps."""
    schema = StudyFile.model_json_schema()
    keys, definitions = schema["properties"], schema["$defs"]
    definitions |= {table.__name__: table.model_json_schema() for table in (Spec, Sweep, LogColumn)}
    value = {"anyOf": [{"type": ["number", "string", "boolean"]}, {"$ref": "#/$defs/Spec"}]}
    keys["model"] |= {
        "anyOf": [{"enum": [*MODELS, EXTERNAL]}, {"type": "string", "pattern": r"\.py:\w+$"}]
    }
    keys["parameters"]["additionalProperties"] = value
    definitions["Observation"], observed = Observation.model_json_schema(), "#/$defs/Observation"
    keys["observations"]["additionalProperties"] = {
        "anyOf": [{"$ref": observed}, {"type": "array", "items": {"$ref": observed}}]
    }
    keys["cases"]["additionalProperties"] = {"type": ["object", "array", "string"]}
    keys["sweep"]["additionalProperties"] = {
        "anyOf": [{"type": "array"}, {"$ref": "#/$defs/Sweep"}]
    }
    for parts in ("sources", "sinks"):
        keys[parts]["additionalProperties"]["additionalProperties"] = value
    for key, column in definitions["LogFile"]["properties"].items():
        if LogFile.model_fields[key].annotation is Any and "type" not in column:
            column["anyOf"] = [{"type": "string"}, {"$ref": "#/$defs/LogColumn"}]
    methods = {name: analysis(name).settings.model_json_schema() for name in ANALYSES}
    for settings in methods.values():
        definitions |= settings.pop("$defs", {})  # references are looked up at the root
    keys["analyses"] = {"type": "object", "additionalProperties": False, "properties": methods}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
