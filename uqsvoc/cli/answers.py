"""A result's answer, as tables in the terminal."""

from uqsvoc.cli import terminal
from uqsvoc.cli.terminal import say
from uqsvoc.report.answer import Answer
from uqsvoc.report.results import label_of, number, with_unit

_MOST_ROWS = 80


def _headings(answer: Answer) -> list[str]:
    if answer.population:
        levels, role = list(answer.population.HEADINGS), answer.role_of_drivers
    else:
        levels = ["nominal"] if answer.levels is None else ["median", "5th to 95th"]
        role = "top parameters"
    return [*levels, f"{role}: {answer.ranking.label}"] if answer.ranking else levels


def _cells(answer: Answer, case: int) -> list[str]:
    if answer.population:
        cells = answer.population.cells(case)
    elif answer.levels is None:
        cells = [number(answer.nominal[case])]
    else:
        median, low, high = map(number, answer.levels[:, case])
        cells = [median, f"{low} to {high}"]
    if answer.is_upper_bound(case) and len(cells) > 1:
        cells[-1] += " (upper bounds)"
    if found := answer.ranking:
        drivers = ", ".join(f"{found.names[p]} {text}" for p, text in answer.leading(case))
        cells.append(f"undefined: {found.reasons[case]}" if found.reasons[case] else drivers)
    return cells


def print_answer(answer: Answer) -> None:
    cases, headings = answer.cases[:_MOST_ROWS], _headings(answer)
    rows = [_cells(answer, at) for at in range(len(cases))]
    if cases[0]:
        headings.insert(0, ", ".join(cases[0]))
        rows = [[label_of(case)[:60], *row] for case, row in zip(cases, rows, strict=True)]
    terminal.table(with_unit(answer.name + answer.when, answer.unit), headings, rows)
    if len(answer.cases) > _MOST_ROWS:
        say(f"... and {len(answer.cases) - _MOST_ROWS} more cases, in the tables.")
    for at, case in enumerate(cases):
        if sentences := " ".join(answer.about_homes(at)):
            say(f"{label_of(case)}: {sentences}".lstrip(": "))
