"""Sobol indices by pick and freeze: Saltelli's first and second order, Jansen's total."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from uqsvoc.analyses.shared import replicates
from uqsvoc.analyses.shared.drivers import Drivers, Shares
from uqsvoc.analyses.shared.groups import Groups, parameter_axis
from uqsvoc.analyses.shared.method import (
    BEFORE_THE_FIT,
    Attributes,
    Cost,
    Method,
    Product,
    Ranks,
    Reserved,
)
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.replicated_block import (
    REPLICATES,
    Block,
    Standardised,
    without_failures,
)
from uqsvoc.analyses.shared.replicates import NO_MOMENTS, NOTHING, BlockResult
from uqsvoc.analyses.shared.settings import scale_in_words
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.survey import FIT_UNKNOWNS, Survey
from uqsvoc.analyses.sobol.compiled import Fused, should_fuse
from uqsvoc.core import references
from uqsvoc.core.arrays import Array
from uqsvoc.problem.layout import labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.stats import sobol

_LABELS = {
    "S1": "First-order Sobol index",
    "ST": "Total Sobol index",
    "S2": "Second-order Sobol index",
}


class Settings(replicates.Settings):
    """Sobol indices, with 95 % intervals."""

    second_order: bool = False
    """Also give the second-order index S2 of every pair of inputs. It doubles the cost."""


def _groups(problem: Problem, settings: Settings) -> Groups:
    return Groups.of(problem, settings.groups).require_independence(problem, "Sobol")


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(_groups(problem, settings)), settings.size
    per_input, runs_per_input = (2 + count, 2) if settings.second_order else (2, 1)
    indices = count * per_input * problem.layout.size
    require_memory(4 * REPLICATES * indices)
    return Cost(size * (2 + count * runs_per_input), 3 * indices, notes)


@dataclass(frozen=True)
class _PickAndFreeze:
    block: Block
    second_order: bool
    fused: Fused | None

    @classmethod
    def of(cls, problem: Problem, second_order: bool, block: Block) -> "_PickAndFreeze":
        is_fused = not second_order and should_fuse(problem, block)
        return cls(block, second_order, Fused(problem, block) if is_fused else None)

    def __call__(self, problem: Problem, index: int) -> BlockResult[sobol.PickFreezeSums]:
        space, groups = problem.space, self.block.groups.rows
        a, b = map(space.draw, np.split(self.block.points(index), 2))
        if self.fused and (found := self.fused(problem, a, b)):
            return found
        outputs = Standardised(self.block, problem)
        f_a, f_b, count = outputs(a.values), outputs(b.values), None
        f_ab: Iterable[Array] = (outputs(space.mix(a, b, rows), wholly=False) for rows in groups)
        f_ba = [outputs(space.mix(b, a, rows)) for rows in groups if self.second_order]
        if self.second_order or problem.may_lack_values:
            f_ab = list(f_ab)
            count = without_failures([f_a, f_b, *f_ab, *f_ba])
        return BlockResult(sobol.pick_freeze_sums(f_a, f_b, f_ab, f_ba, count), outputs.seen)


def _variances(sums: sobol.PickFreezeSums) -> tuple[dict[str, Array], Array]:
    partials = {"S1": sobol.saltelli_2010(sums), "ST": sobol.jansen_1999(sums)}
    if sums.second_order:
        partials["S2"] = sobol.saltelli_2002(sums)
    return partials, sums.moments.variance


def _of_the_median_home(
    problem: Problem, settings: Settings, runner: Runner, survey: Survey, drivers: Drivers
) -> None:
    """After a fit, the indices come from its draws. What differs among homes has no share."""
    members = {
        name: [problem.space.uncertain_name(x) for x in own]
        for name, own in settings.groups.items()
    }
    drivers = drivers.grouped(members)
    shares = drivers.shares(problem.layout, settings.scale)
    designed = _groups(problem, settings)
    labels = {name: drivers.labels[name] for name in drivers.inputs}
    for name, label, rows in zip(designed.names, designed.long_names, designed.rows, strict=True):
        if problem.space.columns[rows[0]].kind == "variability":
            labels.setdefault(name, label)
    idle = ((0, 0), (0, len(labels) - len(drivers.inputs)), (0, 0))
    shares = Shares(np.pad(shares.value, idle), np.pad(shares.half_width, idle), shares.reasons)
    # Without a fit, these two are the unknowns of a level's lognormal, and they keep those names.
    first = problem.space.inputs[problem.model.inferred_from[0]]
    renamed = dict(zip(FIT_UNKNOWNS, first.fit_columns, strict=False))
    coordinates = parameter_axis([renamed.get(x, x) for x in labels], list(labels.values()))
    listed = [" ".join(members.get(name, [name])) for name in labels]
    coordinates["members"] = labelled("parameter", listed, "The inputs that this stands for")
    attrs = {"samples": survey.draws, "scale": settings.scale, "ranking": "ST", "fitted": 1}
    reasons = np.where(survey.reasons == "", shares.reasons, survey.reasons)
    publish(
        runner, problem, "sobol", shares.fields("of the median home"), coordinates, reasons, attrs
    )


def run(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    survey: Survey | None = None,
    drivers: Drivers | None = None,
) -> None:
    if survey and drivers and not settings.second_order:
        _of_the_median_home(problem, settings, runner, survey, drivers)
        return
    if survey:
        runner.note(BEFORE_THE_FIT)
    groups = _groups(problem, settings)
    keeps_all = settings.second_order or problem.may_lack_values
    pairs = sobol.SecondOrderSums(NOTHING, NOTHING, NOTHING) if settings.second_order else None
    method = replicates.Estimator(
        name="sobol",
        task=partial(_PickAndFreeze.of, problem, settings.second_order),
        zero=sobol.PickFreezeSums(NO_MOMENTS, NOTHING, NOTHING, NOTHING, NOTHING, pairs),
        variances=_variances,
        labels=_LABELS,
        ranking="ST",
        columns_per_input=2,
        held_per_point=2 + 2 * len(groups) if keeps_all else 2,
    )
    replicates.run(problem, settings, runner, method, groups)


def _sentence(attrs: Attributes) -> str:
    if "fitted" in attrs:
        return ""  # population has said it
    return (
        f"First-order and total Sobol indices{scale_in_words(attrs)} were estimated "
        f"from {attrs['samples']} base points [], {replicates.INTERVALS}."
    )


METHOD = Method(
    name="sobol",
    label="Sobol",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.SURVEY, Product.DRIVERS),
    sentence=_sentence,
    references=(references.SALTELLI_2010,),
    ranks=Ranks(precedence=20, shares_variance=True),
    follows_samples_flag=True,
    reserves=Reserved(for_cases=("S1", "S2", "ST", "other_parameter"), in_every_study=True),
)
