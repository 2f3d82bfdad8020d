"""The inputs and outputs once the observations are known, for each case on its own."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.analyses.posterior.checks import Checks
from uqsvoc.analyses.posterior.particles import (
    RUNS,
    Particles,
    error_values,
    sample_posterior,
    unknowns_of,
)
from uqsvoc.analyses.shared.method import (
    Attributes,
    Cost,
    Method,
    Product,
    Products,
    Reserved,
    View,
)
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import STANDARD_PERCENTS
from uqsvoc.analyses.shared.sizes import require_memory, rounded_up
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.core import references
from uqsvoc.core.arrays import Array
from uqsvoc.core.errors import InputError
from uqsvoc.core.notes import Note, caution, routine
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Field, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner, collect
from uqsvoc.sampling.designs import RandomPoints, SobolPoints
from uqsvoc.sampling.space import Column
from uqsvoc.stats import quantiles

_RARE_FAILURES = 1e-3
_USUAL_STAGES = 4  # for the forecast. Sharp data take more, and vague data fewer.


class Settings(Keys):
    """What the observations teach: the inputs and outputs after them, beside the prior."""

    samples: int = Setting(8192, ge=2, le=1 << 22)
    """The size of the posterior sample, which is split over four independent runs."""
    moves: int = Setting(60, ge=1, le=100_000)
    """The most Metropolis moves at each stage. The last stage may take five times as many."""


def _size(settings: Settings) -> tuple[int, list[Note]]:
    return rounded_up(settings.samples, least=256)


def plan(problem: Problem, settings: Settings) -> Cost:
    layout, (size, notes) = problem.layout, _size(settings)
    if not problem.observed:
        raise InputError(
            "nothing was observed; add [observations] with an output, "
            f"as in {layout.outputs[0].name} = {{ value = ..., gsd = 1.3 }}"
        )
    errors = {each.name for observed in problem.observed.values() for each in observed.unknowns}
    if taken := sorted(errors & problem.space.inputs.keys()):
        raise InputError(
            f"{taken[0]} names both a parameter and a learnt error", "rename the first"
        )
    if not problem.space.columns:
        raise InputError("no parameter has a distribution, so give one to each that is unknown")
    for case, observed in problem.observed.items():
        if observed.predicted(layout, problem.absent[:, None].astype(float), case).any():
            label = layout.label_of_case(case)
            raise InputError(
                f"an observed output needs a property that {label or 'the study'} lacks; "
                "state the property, or remove the observation"
            )
    notes.append(
        routine(
            "the other analyses describe the prior; only next_measurement uses the observations"
        )
    )
    if len(layout.slots) > len(layout.outputs):
        notes.append(
            caution(
                "each case learns on its own, so totals and ratios take the cases as independent, "
                "even in the inputs that they share"
            )
        )
    numbers = size * (layout.size + 2 * layout.case_count * len(problem.space.columns))
    require_memory(numbers + size * layout.size)
    return Cost(size * (2 + _USUAL_STAGES * settings.moves // 2), numbers, notes)


@dataclass(frozen=True)
class _Outputs:
    values: dict[str, Array]
    block: int

    def __call__(self, problem: Problem, index: int) -> Array:
        part = slice(index * self.block, (index + 1) * self.block)
        values = {name: drawn[..., part] for name, drawn in self.values.items()}
        run = problem.space.nominal() | values
        outputs = replace(problem, drop_failures=True).evaluate(run, self.block)
        # A vague prior may overflow far in its tail. More failures than that are the model's fault.
        if np.isnan(outputs[~problem.absent]).any(axis=0).mean() > _RARE_FAILURES:
            return problem.counting_afresh().evaluate(run, self.block)
        return outputs


def _outputs(problem: Problem, runner: Runner, key: str, drawn: dict[str, Array]) -> Array:
    size = next(iter(drawn.values())).shape[-1]
    block = min(problem.block_size(), size)
    return np.hstack(collect(runner, key, _Outputs(_inputs(problem, drawn), block), size // block))


def _inputs(problem: Problem, columns: dict[str, Array]) -> dict[str, Array]:
    """Without the unknowns of a fit, which are already in its input's values."""
    return {name: values for name, values in columns.items() if name in problem.space.inputs}


def _prior_errors(problem: Problem, size: int) -> dict[str, Array]:
    """What is not known of the errors, as (*cases, sample). It is NaN where a case lacks it."""
    names = [name for name in unknowns_of(problem) if name not in problem.space.row]
    found = {name: np.full((problem.layout.case_count, size), np.nan) for name in names}
    points = RandomPoints(len(names), size, problem.seed, "errors").points(0, size)
    for case in problem.observed:
        for name, values in error_values(problem, case, points).items():
            found[name][case] = values
    return {
        name: values.reshape(*problem.layout.case_shape, size) for name, values in found.items()
    }


def run(problem: Problem, settings: Settings, runner: Runner) -> Products:
    layout, space, size = problem.layout, problem.space, _size(settings)[0]
    draw = space.draw(SobolPoints(space.dimension, size, problem.seed, "prior").points(0, size))
    prior = {
        column.name: np.broadcast_to(values, (*layout.case_shape, size))
        for column, values in space.column_values(draw)
    }
    prior |= _prior_errors(problem, size)
    before = _outputs(problem, runner, "posterior-prior", prior)
    particles = sample_posterior(problem, runner, size, settings.moves)
    after = _outputs(problem, runner, "posterior-outputs", particles.columns)

    attrs = {"samples": size, "runs": RUNS}
    models = [model for observed in problem.observed.values() for model in observed.groups]
    if any(model.autocorrelation.marginal.nominal for model in models):
        attrs["autocorrelated"] = 1
    _store_samples(problem, runner, particles, prior, after, attrs)
    by, percents = ("percentile",), np.array(STANDARD_PERCENTS, dtype=float)
    fields = {
        "value": Field(
            quantiles.percentiles(after, percents), "Percentile, given the observations", by, "{}"
        ),
        "prior": Field(
            quantiles.percentiles(before, percents), "Percentile, before the observations", by, "{}"
        ),
    }
    coordinates = {"percentile": labelled("percentile", percents, "Percentile", "%")}
    reasons = reasons_where(np.isnan(fields["value"].data[0]), "no run has a value")
    publish(runner, problem, "posterior_summary", fields, coordinates, reasons, attrs)
    Checks(problem, particles, prior, before, after).write(runner)
    return {Product.INFORMED: _inputs(problem, particles.columns)}


def _store_samples(
    problem: Problem,
    runner: Runner,
    particles: Particles,
    prior: dict[str, Array],
    matrix: Array,
    attrs: dict[str, int],
) -> None:
    layout = replace(problem.layout, cases_share_draws=False)

    def by_sample(dims: tuple[str, ...], values: Array, label: str, unit: str) -> xr.Variable:
        return labelled(("sample", *dims), np.moveaxis(values, -1, 0), label, unit)

    outputs = {}
    for slot in layout.slots:
        label = slot.output.long_name + (" (independent cases)" if slot.combine == "total" else "")
        values = matrix[slot.rows].reshape(*slot.shape, -1)
        outputs[slot.name] = by_sample(slot.dims, values, label, slot.output.unit)
    runner.write("posterior", xr.Dataset(outputs, layout.used_coordinates(), attrs))
    for node, drawn in (("inputs", particles.columns), ("prior", prior)):
        inputs = {}
        for column in unknowns_of(problem).values():
            own = by_sample(layout.case_names, drawn[column.name], column.long_name, column.unit)
            if isinstance(column, Column) and (choices := column.input.parameter.choices):
                own.attrs["flag_values"] = list(range(len(choices)))
                own.attrs["flag_meanings"] = " ".join(choices)
            inputs[column.name] = own
        coordinates = layout.coordinates_of(layout.case_names)
        runner.write(f"posterior/{node}", xr.Dataset(inputs, coordinates))


def _sentence(attrs: Attributes) -> str:
    errors = "first-order autoregressive" if "autocorrelated" in attrs else "independent"
    return (
        f"With the distributions as priors, and {errors} errors of measurement, "
        "each case's posterior was sampled by tempered sequential Monte Carlo [] in normal scores, "
        "with preconditioned Crank-Nicolson [] and differential-evolution [] moves "
        f"({attrs['samples']} samples from {attrs['runs']} independent runs). "
        "Rankings and all other intervals describe the prior."
    )


METHOD = Method(
    name="posterior",
    label="Posterior",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.DEL_MORAL_2006, references.COTTER_2013, references.TER_BRAAK_2006),
    view=View.POSTERIOR,
    summary_node="posterior_summary",
    follows_samples_flag=True,
    is_adaptive=True,
    uses_observations=True,
    reserves=Reserved(for_cases_and_outputs=("prior",)),
)
