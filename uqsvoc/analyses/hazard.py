"""Doses against reference doses: the hazard quotient, the homes above, and a verdict."""

from dataclasses import replace

import numpy as np

from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Product, Reserved, View
from uqsvoc.analyses.shared.population import Population, dose_slots, keep_only_bounds
from uqsvoc.analyses.shared.publishing import by_cases
from uqsvoc.analyses.shared.survey import FIT_UNKNOWNS, Survey
from uqsvoc.analyses.shared.two_dimensional import with_interval
from uqsvoc.analyses.shared.verdicts import CANNOT_TELL, JUDGED, verdict_of
from uqsvoc.core.arrays import Array, Integers, Texts
from uqsvoc.core.declarations import ALL_PATHWAYS
from uqsvoc.core.errors import listing
from uqsvoc.core.notes import SLIGHT, Option, caution, routine
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Field, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner

_NOT_COUNTED = routine(
    "diet and direct contact with products are not counted, so a person's whole intake is higher"
)


class Settings(Keys):
    """Hazard quotients, the share of homes above each reference dose, and a verdict."""


def plan(problem: Problem, settings: Settings) -> Cost:
    dose_slots(problem)
    assert problem.reference_doses is not None
    notes = [_NOT_COUNTED]
    if len(lacking := np.flatnonzero(np.isnan(problem.reference_doses.value))):
        names = listing(dict.fromkeys(map(problem.layout.name_of, lacking.tolist())), 100)
        text = f"there is no reference dose for {names}, which does not mean that it is safe"
        notes.append(
            caution(text, "give your own with ", Option("reference_doses")).with_effect(SLIGHT)
        )
    if problem.homes and problem.homes.grouping:
        notes.append(
            routine("a chemical's verdict is for all groups together; the report has each group's")
        )
    return Cost(0, 24 * problem.layout.case_count, notes)


def _judged_rows(problem: Problem, population: Population) -> tuple[Integers, Texts]:
    """By case, the row of its dose and its pathway. Without a total, the largest one stands in."""
    slots, middle = dose_slots(problem), np.median(population.percentile(JUDGED), axis=0)
    rows = np.array([np.arange(slot.rows.start, slot.rows.stop) for slot in slots.values()])
    largest = np.nan_to_num(middle[rows], nan=-1).argmax(axis=0)  # a total is never the smaller
    return rows[largest, np.arange(rows.shape[1])], np.array(list(slots), dtype=object)[largest]


def _action(problem: Problem, survey: Survey, case: int, unknown: str) -> str:
    """The measurement that would pin down one unknown of a survey."""
    terms, readings = survey.houses.proportions, survey.readings[case]
    if unknown in FIT_UNKNOWNS:
        return "measuring more homes"
    if unknown in terms.person:
        return "measuring people's intake, as by biomonitoring"
    counts = readings.is_measured @ readings.weight
    medium = list(terms.media)[int(counts.argmin())]
    if not counts.min():
        return f"sampling the {medium}"
    return f"sampling the {medium} in more homes, with gas and particles apart"


def _what_would_settle(problem: Problem, population: Population, rows: Integers) -> list[str]:
    """By case, the measurement behind most of the variance of the judged home's dose."""
    drivers = replace(population.drivers, results=population.percentile(JUDGED).T)
    wanted = np.isin(np.arange(problem.layout.size), rows)
    drivers = replace(drivers, results=np.where(wanted[:, None], drivers.results, np.nan))
    shares: Array = drivers.shares(problem.layout).value[1][:, rows]
    found = []
    for case, own in enumerate(shares.T):
        by_action: dict[str, float] = {}
        for name, share in zip(drivers.inputs, own, strict=True):
            action = f"a better value of {name}"
            if population.survey:
                action = _action(problem, population.survey, case, name)
            by_action[action] = by_action.get(action, 0) + share
        found.append(max(by_action, key=by_action.__getitem__, default=""))
    return found


def _verdicts(
    problem: Problem, population: Population, rows: Integers, pathways: Texts, limits: Array
) -> tuple[list[str], list[str]]:
    """By case, the verdict and what would settle it. `limits` are the judged home's quotient's."""
    assert problem.reference_doses is not None
    verdicts, actions = [], _what_would_settle(problem, population, rows)
    routes = [slot for pathway, slot in dose_slots(problem).items() if pathway != ALL_PATHWAYS]
    judged = population.percentile(JUDGED)
    for case, (low, high) in enumerate(limits.T):
        limit, reference = problem.out_of_scope.get(case), problem.reference_doses.value[case]
        is_whole = pathways[case] == ALL_PATHWAYS
        if limit and not limit.lacks_air and np.isfinite(high):
            # An ionised chemical hardly evaporates, so its measured routes stand for its dose.
            added = np.nansum([judged[:, slot.rows.start + case] for slot in routes], axis=0)
            is_whole, high = True, np.percentile(added, 95) / reference
        verdicts.append(verdict_of(low, high if is_whole else np.nan, reference))
        if verdicts[-1] != CANNOT_TELL:
            actions[case] = ""
        elif limit and limit.lacks_air:
            actions[case] = "sampling the air"
        elif not is_whole:
            actions[case] = "the properties that its whole dose needs: log Kow and the molar mass"
        elif np.isnan([low, high]).any():
            actions[case] = (
                "a lower detection limit" if np.isnan(low) else "a wider measuring range"
            )
    return verdicts, actions


def run(problem: Problem, settings: Settings, runner: Runner, population: Population) -> None:
    assert problem.reference_doses is not None
    reference, found = problem.reference_doses, population.statistics
    (rows, pathways), percents = _judged_rows(problem, population), population.settings.percents
    quotients = found.percentiles[..., rows] / reference.value
    exceeding = np.where(np.isnan(reference.value), np.nan, found.exceeding[:, rows])
    fields = with_interval("quotient", "Hazard quotient", quotients, ("percentile",), "")
    label = "Share of homes above the reference dose"
    fields |= with_interval("share_exceeding", label, exceeding, (), "")
    if population.survey:
        under, over = (bounds[rows] for bounds in population.survey.bounds_only)
        for name in ("quotient", "share_exceeding"):
            keep_only_bounds(fields, name, under, over)
    at = percents.tolist().index(JUDGED)
    limits = np.array([fields[f"quotient_{end}"].data[at] for end in ("low", "high")])
    verdicts, actions = _verdicts(problem, population, rows, pathways, limits)
    unit = next(iter(dose_slots(problem).values())).output.unit
    fields |= {
        "reference_dose": Field(reference.value, "Reference dose", unit=unit),
        "source": Field(reference.source, "Source of the reference dose"),
        "counted": Field(pathways, "The pathways that the dose counts"),
        "verdict": Field(np.array(verdicts, dtype=object), f"For the {JUDGED}th-percentile home"),
        "settled_by": Field(np.array(actions, dtype=object), "What would best settle it"),
    }
    coordinates = {"percentile": labelled("percentile", percents, "Percentile", "%")}
    node = by_cases(problem.layout, fields, coordinates)
    runner.write("hazard", node.assign_attrs(person=problem.person))


def _sentence(attrs: Attributes) -> str:
    return (
        f"The hazard quotient is the dose of {attrs['person']} over the oral reference dose, "
        "without diet or direct contact. It was judged below or above one where the whole 90 % "
        f"interval of the {JUDGED}th-percentile home was."
    )


METHOD = Method(
    name="hazard",
    label="Hazard",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.POPULATION,),
    needs_reference_doses=True,
    sentence=_sentence,
    view=View.HAZARD,
    reserves=Reserved(for_cases=("quotient", "source", "counted", "verdict")),
)
