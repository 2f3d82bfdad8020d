"""The distribution of every output: the stored sample, and its percentiles with their errors."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.analyses.monte_carlo.percentiles import summarise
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
from uqsvoc.analyses.shared.sample import Sample
from uqsvoc.analyses.shared.settings import MOST_SAMPLES, STANDARD_PERCENTS, Percent
from uqsvoc.analyses.shared.sizes import rounded_up
from uqsvoc.analyses.shared.stopping import Stopping, doubling, stopping_outcome
from uqsvoc.analyses.shared.survey import Survey
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.core.arrays import Array
from uqsvoc.core.errors import InputError
from uqsvoc.core.notes import Note, caution
from uqsvoc.problem.layout import Field, described, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner, StoredArray
from uqsvoc.sampling.designs import DESIGNS, Design
from uqsvoc.sampling.space import Draw

_DESIGN_NAMES = {
    "sobol": "scrambled Sobol points",
    "latin_hypercube": "Latin hypercube points",
    "random": "random points",
    "given": "runs from a table, taken as a random sample",
}


class Settings(Stopping):
    """Monte Carlo. A `tolerance` is relative, and applies to every percentile."""

    samples: int = Setting(8192, ge=2, le=MOST_SAMPLES)
    """The number of parameter sets to draw."""
    method: Literal["sobol", "latin_hypercube", "random"] = "sobol"
    """How the parameter sets are spread over the distributions."""
    percentiles: list[Percent] = []
    """A list of percentiles to give besides the 5th, 25th, 50th, 75th and 95th."""


def _size(settings: Settings) -> tuple[int, list[Note]]:
    if settings.method == "sobol" or settings.tolerance is not None:
        return rounded_up(settings.samples)
    return settings.samples, []


def plan(problem: Problem, settings: Settings) -> Cost:
    if settings.method == "latin_hypercube" and settings.tolerance is not None:
        raise InputError(
            'a Latin hypercube cannot be extended; use method = "sobol" with tolerance'
        )
    size, notes = _size(settings)
    if not problem.space.columns:
        notes.append(caution("no parameter has a distribution, so every sample is the same"))
    return Cost(size, size * (problem.layout.size + problem.input_numbers), notes)


@dataclass(frozen=True)
class _Block:
    design: Design
    block: int
    size: int
    survey: Survey | None

    def draw(self, problem: Problem, start: int, stop: int) -> Draw:
        if self.survey:
            return self._drawn_and_run(problem.counting_afresh(), start, stop)[0]
        return problem.space.draw(self.design.points(start, stop))

    def _drawn_and_run(self, problem: Problem, start: int, stop: int) -> tuple[Draw, Array]:
        if survey := self.survey:
            draws, points = survey.draws_for(start, stop), self.design.points(start, stop)
            homes = survey.simulate(draws, points, paired=True)
            return survey.as_draw(draws, points, homes), survey.outputs(problem, homes)[:, 0]
        draw = self.draw(problem, start, stop)
        if problem.given:
            return draw, problem.given.outputs[:, start:stop]
        return draw, problem.evaluate(draw.values, stop - start)

    def __call__(self, problem: Problem, index: int) -> dict[str, Array]:
        """By the path under /monte_carlo, as (sample, case and time)."""
        start, stop = index * self.block, min((index + 1) * self.block, self.size)
        draw, outputs = self._drawn_and_run(problem, start, stop)
        arrays = {slot.name: outputs[slot.rows] for slot in problem.layout.slots}
        arrays |= {f"inputs/{c.name}": values for c, values in problem.space.column_values(draw)}
        return {
            name: np.ascontiguousarray(values.reshape(-1, stop - start).T)
            for name, values in arrays.items()
        }


def run(
    problem: Problem, settings: Settings, runner: Runner, survey: Survey | None = None
) -> Products:
    if survey and settings.tolerance is not None:
        runner.note(
            caution(
                "the fit's draws limit the precision, so tolerance is not used",
                "raise population's uncertainty",
            )
        )
        settings = settings.model_copy(update={"tolerance": None})
    dimension = (survey or problem.space).dimension
    first, done = _size(settings)[0], 0
    block = min(problem.block_size(batches=4), first)
    percents = np.array(sorted({*STANDARD_PERCENTS, *settings.percentiles}))
    history = {}
    for size in doubling(first, settings):
        design = problem.given or DESIGNS[settings.method](dimension, size, problem.seed, "mc")
        sample = _extend(problem, runner, _Block(design, block, size, survey), done)
        repeats = max(size / survey.draws, 1) if survey else 1
        if problem.given:
            repeats = problem.given.runs_per_cluster
        summary = summarise(sample, runner, problem.layout.size, percents, repeats)
        with np.errstate(invalid="ignore", divide="ignore"):
            widths = (summary.high - summary.low) / 2 / abs(summary.value)
        history[size] = np.fmax.reduce(widths, axis=0, initial=0)
        done = size
        if settings.tolerance is not None and history[size].max() <= settings.tolerance:
            break

    layout, by = problem.layout, ("percentile",)
    drawn_as = "given" if problem.given else settings.method
    attrs: dict[str, object] = {"samples": size, "design": drawn_as}
    attrs |= stopping_outcome(runner, settings, size, history[size].max())
    runner.write("monte_carlo", xr.Dataset(coords=layout.used_coordinates(), attrs=attrs))
    runner.write("monte_carlo/inputs", xr.Dataset(coords=layout.coordinates_of(layout.case_names)))
    fields = {
        "value": Field(summary.value, "Percentile", by, "{}"),
        "value_low": Field(summary.low, "Percentile: lower 95 % sampling limit", by, "{}"),
        "value_high": Field(summary.high, "Percentile: upper 95 % sampling limit", by, "{}"),
        "standard_error": Field(summary.error, "Percentile: sampling error", by, "{}"),
        "mean": Field(summary.moments.mean, "Mean", unit="{}"),
        "sd": Field(summary.moments.sd, "Standard deviation", unit="{}"),
        "count": Field(summary.moments.count, "Samples that did not fail"),
    }
    coordinates = {"percentile": labelled("percentile", percents, "Percentile", "%")}
    if settings.tolerance is not None:
        widest = np.array(list(history.values()))
        fields["half_width"] = Field(widest, "Widest relative half-width", ("samples",))
        coordinates["samples"] = labelled("samples", list(history), "Samples")
    reasons = reasons_where(summary.moments.count == 0, "no run has a value")
    publish(
        runner,
        problem,
        "percentiles",
        fields,
        coordinates,
        survey.reasons if survey else reasons,
        attrs,
    )
    if beyond := [f"{p:g}" for p in percents if size * min(p, 100 - p) / 100 < 5]:
        runner.note(
            caution(f"{size} samples are too few to bound the percentiles {', '.join(beyond)}")
        )
    return {Product.SAMPLE: sample}


def _extend(problem: Problem, runner: Runner, task: _Block, done: int) -> Sample:
    layout, stored = problem.layout, dict[str, StoredArray]()

    def store(
        name: str, dims: tuple[str, ...], shape: tuple[int, ...], attrs: dict[str, object]
    ) -> None:
        path = f"monte_carlo/{name}"
        stored[name] = runner.array(path, ("sample", *dims), (task.size, *shape), task.block, attrs)

    for slot in layout.slots:
        store(slot.name, slot.dims, slot.shape, described(slot.output.long_name, slot.output.unit))
    for column in problem.space.columns:
        shape = column.input.cells.shape if column.name == column.input.name else ()
        varying = {name: n for name, n in zip(layout.case_names, shape, strict=False) if n > 1}
        attrs = described(column.long_name, column.unit)
        if choices := column.input.parameter.choices:
            attrs |= {"flag_values": list(range(len(choices))), "flag_meanings": " ".join(choices)}
        store(f"inputs/{column.name}", tuple(varying), tuple(varying.values()), attrs)

    def write(state: None, index: int, arrays: dict[str, Array]) -> None:
        runner.store(index * task.block, [(stored[name], own) for name, own in arrays.items()])

    def read(start: int, stop: int) -> Array:
        parts = [stored[slot.name][start:stop].reshape(stop - start, -1).T for slot in layout.slots]
        return np.ascontiguousarray(np.concatenate(parts))

    blocks = range(done // task.block, -(-task.size // task.block))
    runner.fold(f"monte_carlo-{task.size}", task, blocks, write, None)
    return Sample(task.size, task.block, partial(task.draw, problem), read)


def _sentence(attrs: Attributes) -> str:
    return (
        f"Uncertainty was propagated with {attrs['samples']} {_DESIGN_NAMES[attrs['design']]}; "
        "the sampling errors of percentiles come from order statistics."
    )


METHOD = Method(
    name="monte_carlo",
    label="Percentiles (relative)",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.SURVEY,),
    sentence=_sentence,
    view=View.PERCENTILES,
    summary_node="percentiles",
    follows_samples_flag=True,
    reserves=Reserved(
        for_cases=("percentile", "samples", "value", "mean", "sd", "count"),
        for_cases_and_outputs=("sample", "inputs"),
        in_every_study=True,
    ),
)
