"""What to measure next."""

from collections import Counter

import numpy as np

from uqsvoc.analyses.shared.method import View
from uqsvoc.core.arrays import Array
from uqsvoc.report.results import Results
from uqsvoc.report.wording import in_words, lower_first

_WORTHWHILE = 0.02
_MOST_NAMED = 3


def narrowing(data: Results, output: str) -> tuple[list[str], Array]:
    """The actions, and their narrowing as (action, case); for a series, at its end."""
    node = data.view(View.NARROWING, output)
    return node.action.values.tolist(), data.final(output, node.narrowing)


def advice(data: Results) -> str:
    """The best measurement for the first output, and others that are best for some cases."""
    if not (data.outputs and data.shown_as(View.NARROWING, output := data.outputs[0])):
        return ""
    actions, shares = narrowing(data, output)
    cases = np.flatnonzero(np.isfinite(shares).all(axis=0))
    shares = shares[:, cases]
    subject = lower_first(data.nominal(output).attrs["long_name"])
    subject = f"a home's {subject}" if data.shown_as(View.POPULATION, output) else subject
    if not shares.size or shares.max() < _WORTHWHILE:
        return f"None of the measurements that were weighed would narrow {subject} by much."
    is_log = data.view(View.NARROWING, output).attrs["scale"] == "log"
    variance = "the variance of its logarithm" if is_log else "the variance"
    best = np.where(shares.max(axis=0) < _WORTHWHILE, -1, shares.argmax(axis=0))  # by case
    leaders = [action for action, _ in Counter(best[best >= 0].tolist()).most_common(_MOST_NAMED)]
    sentences: list[str] = []
    for action in leaders:
        # An action's gain is quoted for the cases in which it is the best, and only those.
        share = float(np.median(shares[action, best == action]))
        labels = [
            data.label(output, case).replace(", ", "/") for case in cases[best == action].tolist()
        ]
        which = in_words(labels) if len(labels) <= _MOST_NAMED else f"{len(labels):,} of the cases"
        if sentences:
            sentences.append(f"For {which} it is {actions[action]} ({100 * share:.0f} %).")
            continue
        where = f" for {which}" if len(labels) < len(cases) else ""
        sentences.append(
            f"To narrow {subject}, the best next step{where} is {actions[action]}: "
            f"it should remove about {100 * share:.0f} % of {variance}, "
            f"and leave an interval about {100 * np.sqrt(1 - share):.0f} % as wide."
        )
    return " ".join(sentences)
