"""The papers' figures, redrawn from the data that `uqsvoc reproduce` stored."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from uqsvoc.report.papers import li2015, little2012, shin2014, wei2019, zhang2009
from uqsvoc.report.results import Results


def drawings(data: Results) -> Iterator[tuple[str, str, Any]]:
    for module in (zhang2009, shin2014, little2012, li2015, wei2019):
        paper = module.__name__.rpartition(".")[2]
        for name, draw in module.FIGURES.items() if data.has(paper) else ():
            yield f"{paper}_{name}", " ".join(draw.__doc__.split()), partial(draw, data)
