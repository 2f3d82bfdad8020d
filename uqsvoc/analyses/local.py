"""Sensitivity coefficients (Zhang et al. 2009, Eq. 1) for every parameter, in one batch."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field as Setting

from uqsvoc import references
from uqsvoc.analyses.shared.groups import parameter_axis
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.arrays import Array, Mask
from uqsvoc.errors import InputError, listing
from uqsvoc.problem.layout import Field, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner, collect
from uqsvoc.sampling.inputs import Input
from uqsvoc.validation import Keys


class Settings(Keys):
    """Relative change of the output over relative change of one parameter."""

    step: float = Setting(0.1, gt=0, lt=1)
    """Each parameter is raised and lowered by this share of its nominal value."""


def _numeric(problem: Problem) -> list[Input]:
    return [entry for entry in problem.space.inputs.values() if not entry.parameter.choices]


def plan(problem: Problem, settings: Settings) -> Cost:
    inputs = _numeric(problem)
    if not inputs:
        raise InputError("the model has no numeric parameter to step")
    require_memory((2 * len(inputs) + 1) * problem.layout.size)
    one_sided = [
        e.name for e in inputs if not all(side.all() for side in _sides(problem, e, settings.step))
    ]
    notes = []
    if one_sided:
        notes.append(f"stepped to one side only, at a physical limit: {listing(one_sided)}")
    return Cost(2 * len(inputs) + 1, len(inputs) * problem.layout.size, notes)


def _stepped(entry: Input, step: float) -> Array:
    """A share of a temperature depends on its scale, so the step is taken in the stated unit."""
    nominal = entry.gather("nominal")
    return nominal + step * (nominal - entry.gather("zero"))


def _sides(problem: Problem, entry: Input, step: float) -> list[Mask]:
    """Whether each case can step up, and down. Cases that are combined must step alike."""
    stepped = [_stepped(entry, sign * step) for sign in (1, -1)]  # NaN where a case lacks it
    sides = [entry.parameter.range.contains(value) | np.isnan(value) for value in stepped]
    is_combined = problem.layout.total_over or problem.layout.relative_to
    return [side & side.all() for side in sides] if is_combined else sides


@dataclass(frozen=True)
class _Batch:
    step: float

    def __call__(self, problem: Problem, index: int) -> Array:
        inputs, values = _numeric(problem), problem.space.nominal()
        count = 2 * len(inputs) + 1
        for at, entry in enumerate(inputs):
            column = np.repeat(entry.gather("nominal"), count, axis=-1)
            for side, (sign, allowed) in enumerate(
                zip((1, -1), _sides(problem, entry, self.step), strict=True)
            ):
                target = column[..., 2 * at + side, None]
                np.copyto(target, _stepped(entry, sign * self.step), where=allowed)
            values[entry.name] = column if entry.cells.size > 1 else column.reshape(count)
        return problem.evaluate_at_once(values, count)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    inputs, layout = _numeric(problem), problem.layout
    (outputs,) = collect(runner, "local", _Batch(settings.step), 1)
    nominal = outputs[:, -1]
    sides = [np.sum(_sides(problem, entry, settings.step), axis=0) for entry in inputs]
    spans = settings.step * np.concatenate([layout.by_row(count) for count in sides])
    with np.errstate(invalid="ignore", divide="ignore"):
        coefficients = (outputs[:, 0:-1:2] - outputs[:, 1:-1:2]).T / nominal / spans + 0.0
    reasons = reasons_where(nominal == 0, "the nominal output is zero")
    reasons[np.isnan(nominal)] = "the nominal run has no value"
    if (gaps := np.isnan(coefficients).any(axis=0) & (reasons == "")).any():
        runner.note(
            f"some coefficients of {layout.describe_rows(gaps)} are NaN: a step could not be run"
        )
    stated = [", ".join(dict.fromkeys(cell.unit for cell in entry.marginals)) for entry in inputs]

    names = [_label(entry, unit) for entry, unit in zip(inputs, stated, strict=True)]
    coordinates = parameter_axis([entry.name for entry in inputs], names)
    coordinates["stepped_in"] = labelled("parameter", stated, "Unit in which the step was taken")
    label = f"Sensitivity coefficient (±{100 * settings.step:g} %)"
    fields = {"coefficient": Field(coefficients, label, ("parameter",))}
    publish(
        runner,
        problem,
        "local",
        fields,
        coordinates,
        reasons,
        {"step": settings.step, "ranking": "coefficient"},
    )


def _label(entry: Input, unit: str) -> str:
    if entry.name.endswith("temperature") or entry.gather("zero").any():
        return f"{entry.parameter.long_name} (stepped in {unit})"
    return entry.parameter.long_name


def _sentence(attrs: Attributes) -> str:
    return (
        "Sensitivity coefficients were computed by raising "
        f"and lowering each parameter by {100 * attrs['step']:g} % []."
    )


METHOD = Method(
    name="local",
    label="Local",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.ZHANG_2009,),
    ranks=Ranks(precedence=90, is_signed=True),
    reserves=Reserved(for_cases=("coefficient",), in_every_study=True),
)
