"""From the keys of a study to a checked problem. Whatever can be refused is refused here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uqsvoc.analyses import (
    ANALYSES,
    DEFAULT_ANALYSES,
    WITHOUT_DISTRIBUTIONS,
    analysis,
    reserved_by,
    with_implied,
)
from uqsvoc.analyses.shared.method import Cost
from uqsvoc.chemicals.properties import CHEMICAL_PROPERTIES
from uqsvoc.declarations import Model, Parameter, Request
from uqsvoc.errors import InputError, located, unknown
from uqsvoc.models import build_model, refuse_tables, variants
from uqsvoc.models.user import function as user
from uqsvoc.models.user.file import load_function
from uqsvoc.models.user.function import UserFunction
from uqsvoc.paths import expanded
from uqsvoc.problem.layout import Layout
from uqsvoc.problem.problem import Homes, Problem
from uqsvoc.sampling.dependence import Copula
from uqsvoc.sampling.designs import RandomPoints
from uqsvoc.sampling.distributions import Discrete
from uqsvoc.sampling.inputs import Input
from uqsvoc.sampling.space import InputSpace
from uqsvoc.study import observations
from uqsvoc.study.columns import Columns
from uqsvoc.study.evidence import doubts_about_evidence
from uqsvoc.study.files import Files
from uqsvoc.study.homes import drawn_together, measured_homes, note_if_apart
from uqsvoc.study.parameters import Resolver
from uqsvoc.study.properties import load_library
from uqsvoc.study.schema import StudyFile
from uqsvoc.study.sheets import Sheets
from uqsvoc.study.statements import Statements
from uqsvoc.study.timing import read_log, read_timing
from uqsvoc.tables.text import decode
from uqsvoc.validation import Keys

MOST_INPUTS = 1000
_MOST_DRAWS = 21_201  # the dimensions of SciPy's Sobol sequence
# Names in every result and its tables. Each method reserves its own besides.
_AXES = {"time", "date"}
_FIELDS = {
    *("parameter", "parameter_name", "members", "reason", "median", "low", "high"),
    *("output", "output_units", "node", "variable", "units", "text"),
}


@dataclass(frozen=True)
class Checked:
    study: StudyFile  # with the stored names of its files
    problem: Problem
    settings: dict[str, Keys]
    costs: dict[str, Cost]
    files: Files
    notes: list[str]
    reading: list[tuple[str, ...]]  # the role of each column and row of its measurements
    observed: list[observations.Stated]  # which `study` no longer holds

    @property
    def evaluations(self) -> int:
        return sum(cost.evaluations for cost in self.costs.values())

    @property
    def size(self) -> float:
        """Of the result, in bytes."""
        files = sum(map(len, self.files.contents.values()))
        return 8.0 * sum(cost.numbers for cost in self.costs.values()) + files


def check(
    study: StudyFile, folder: Path, overrides: Mapping[str, Any], files: Files | None = None
) -> Checked:
    files, notes = files or Files(), list(study.warnings)
    study, seen = observations.separated(study)
    request = Request(
        outputs=(*(study.outputs or ()), *(each.output for each in seen)),
        sources=tuple(study.sources),
        sinks=tuple(study.sinks),
        timing=read_timing(study.time),
    )
    stored: dict[str, Any] = {"chemicals": None}
    if study.log:
        log, stored["log"] = read_log(study.log, request.timing, folder, files, notes)
        request, stored["log"] = replace(request, log=log), type(study.log)(**stored["log"])
    function, stored["model"] = _function(study.model, folder, files)

    def build(given: list[str]) -> Model:
        if function is None:
            names = {name for key in given for name in (key, key.removeprefix("log_"))}
            return build_model(study.model, replace(request, given=frozenset(names)))
        refuse_tables(request, "your own model", takes=())
        return user.declare(function, given, study.vectorized, study.on_failure == "drop")

    with located("model"):
        vocabulary = _vocabulary(study, build([]), function is None)
    is_best = study.properties == "best"
    statements = Statements(files, vocabulary, notes, is_best and function is None)
    statements.gather(study, folder, overrides)
    model = build(list(dict.fromkeys(statements.given())))
    library = load_library(
        model.chemical_source,
        study.properties,
        study.chemicals,
        folder,
        files,
        notes,
        statements.chemicals,
    )
    specs = (said.statement.spec for said in statements.said)
    columns = Columns(
        files, Sheets(library, vocabulary, specs, study.columns, study.below_loq), notes
    )
    resolver = Resolver(model, statements, library, columns, function is None, is_best)
    space, homes = _space(study, resolver.inputs(), statements, columns)
    if function is not None:
        trial = RandomPoints(len(space.columns), 5, 0, "trial").points(0, 5)
        with located("model"):
            model = user.with_outputs(model, space.draw(0.05 + 0.9 * trial).values)
    layout = _layout(observations.with_observed(study, seen, model), model, statements)
    observed, seen = observations.by_case(seen, layout, folder, files, notes)
    if space.dimension > len(space.columns) or space.measured:
        layout = replace(layout, cases_share_draws=False)
    problem = Problem(model, space, layout, study.seed, study.on_failure == "drop", homes)
    problem = replace(problem, observed=observed)
    space.copula = _copula(study, problem, notes)
    if function is None:
        notes += doubts_about_evidence(problem, resolver.properties)
    reading = columns.close()
    settings, costs = _plan(study, problem, notes)
    notes = list(dict.fromkeys(notes))
    study = study.model_copy(update=stored)
    return Checked(study, problem, settings, costs, files, notes, reading, seen)


def _space(
    study: StudyFile, inputs: list[Input], statements: Statements, columns: Columns
) -> tuple[InputSpace, Homes | None]:
    homes, methods = None, [analysis(name) for name in study.analyses or () if name in ANALYSES]
    if study.keeps_homes_together:
        inputs, homes = drawn_together(study, inputs, statements, columns)
    else:
        note_if_apart(study, inputs, statements.notes)
        if any(method.needs_homes for method in methods):
            homes = measured_homes(columns.sheets, inputs, statements.forced())
    space = InputSpace(inputs)
    if len(space.columns) > MOST_INPUTS:
        raise InputError(
            f"{len(space.columns)} inputs are uncertain, and the limit is {MOST_INPUTS}"
        )
    if space.dimension > _MOST_DRAWS:
        raise InputError(
            f"the cases' own errors take {space.dimension} draws, and the limit is {_MOST_DRAWS}; "
            "split the cases over several studies"
        )
    return space, homes


def _function(
    model: object, folder: Path, files: Files
) -> tuple[UserFunction | None, UserFunction | str]:
    """The user's own function if there is one, and the model as the result names it."""
    if callable(model):
        return model, model
    if not isinstance(model, str):
        raise InputError(f'model: should be a name or "file.py:function", not {model!r}')
    if model.endswith(".py"):
        raise InputError(f'model: name the function too, as in "{model}:f"')
    if ".py:" not in model:
        return None, model
    file_name, name = model.rsplit(":", 1)
    with located(f"model: {file_name}"):
        path = folder / expanded(file_name)
        stored, content = files.read(path)
        function, neighbours = load_function(path, decode(content, []), name)
        for neighbour in neighbours:
            files.read(neighbour, neighbour.relative_to(path.parent.resolve()).as_posix())
    return function, f"{stored}:{name}"


def _vocabulary(study: StudyFile, model: Model, is_built_in: bool) -> dict[str, Parameter]:
    """Every parameter that the model has in any of its forms."""
    if not is_built_in:
        return {parameter.name: parameter for parameter in model.parameters}
    if study.on_failure == "drop" or not study.vectorized:
        raise InputError("on_failure and vectorized are for your own model only")
    forms = [*variants(study.model), model]
    return CHEMICAL_PROPERTIES | {p.name: p for form in forms for p in form.parameters}


def _layout(study: StudyFile, model: Model, statements: Statements) -> Layout:
    offered, dimensions = {output.name: output for output in model.outputs}, statements.dimensions
    names = list(dict.fromkeys(study.outputs or model.headline))
    reserved = reserved_by(study.analyses or ())
    axes = _AXES.union(*(names.for_cases_and_outputs for names in reserved))
    taken = axes.union(_FIELDS, *(names.for_cases for names in reserved))
    for name in names:
        with located("outputs"):
            if name not in offered:
                raise unknown("output", name, offered)
            if (
                name in axes
                or name in dimensions
                or not re.fullmatch(r"\w[^/\\:\x00-\x1f]{0,99}", name)
            ):
                raise InputError(
                    f"'{name}' cannot name an output: it names a dimension, "
                    "or has a slash or colon in it, or does not begin with a letter"
                )
    parameters = {parameter.name for parameter in model.parameters} - study.sweep.keys()
    if clashes := sorted(dimensions.keys() & (taken | parameters)):
        raise InputError(
            f"cases.{clashes[0]}: this name has another meaning in results; choose another"
        )
    if "sample" in parameters or ("time" in parameters and model.time):
        raise InputError("a parameter cannot be called sample, or time beside a series; rename it")
    named = {"total_over": study.total_over or "", "relative_to": next(iter(study.relative_to), "")}
    for key, name in named.items():
        if name and name not in dimensions:
            with located(key):
                raise unknown("dimension", name, dimensions)
    reference = None
    for name, label in study.relative_to.items():
        labels = [str(each) for each in dimensions[name].labels]
        if label not in labels:
            with located("relative_to"):
                raise unknown("case", label, labels)
        reference = (name, labels.index(label))
    outputs = tuple(offered[name] for name in names)
    layout = Layout(tuple(dimensions.values()), outputs, model.time, study.total_over, reference)
    if len({slot.name.casefold() for slot in layout.slots}) < len(layout.slots):
        raise InputError("outputs: two have the same name, or differ only in their capitals")
    return layout


def _refuse_if_tied(entry: Input) -> None:
    if entry.measured is not None:
        raise InputError(
            f"{entry.name} follows the measured homes; set homes_together = false to correlate it"
        )
    if entry.own_axis is not None:
        raise InputError(
            f"{entry.name} has a draw of its own in each case, so it cannot be correlated; "
            "state a spread for it under [parameters], or run one case at a time"
        )


def _copula(study: StudyFile, problem: Problem, notes: list[str]) -> Copula:
    pairs: dict[tuple[str, str], float] = {}
    with located("correlations"):
        for entry in study.correlations:
            first, second = sorted(problem.space.uncertain_name(name) for name in entry.between)
            if first == second or (first, second) in pairs:
                raise InputError(
                    f"state the pair {first}, {second} once, with two different inputs"
                )
            for name in (first, second):
                _refuse_if_tied(problem.space.columns[problem.space.row[name]].input)
            pairs[first, second] = entry.spearman
        copula = Copula.of(pairs)
    for name in copula.names:
        cells = problem.space.columns[problem.space.row[name]].input.marginals
        if any(cell.fit for cell in cells):
            notes.append(
                f"the correlations of {name} hold within a fit, and its uncertainty weakens them"
            )
        if any(isinstance(cell.distribution, Discrete) for cell in cells):
            notes.append(
                f"{name} takes few values, so its rank correlations come out weaker than stated"
            )
    return copula


def _plan(
    study: StudyFile, problem: Problem, notes: list[str]
) -> tuple[dict[str, Keys], dict[str, Cost]]:
    default = DEFAULT_ANALYSES if problem.space.columns else WITHOUT_DISTRIBUTIONS
    stated = with_implied(default if study.analyses is None else study.analyses)
    with located("analyses"):
        methods = {name: analysis(name) for name in stated}
    settings, costs = {}, {}
    for name in sorted(stated, key=ANALYSES.index):
        with located(f"analyses.{name}"):
            settings[name] = methods[name].settings.check(stated[name])
            costs[name] = methods[name].plan(problem, settings[name])
        notes += [f"{name}: {note}" for note in costs[name].notes]
    return settings, costs
