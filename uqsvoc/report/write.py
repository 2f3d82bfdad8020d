"""Writes a result's tables, figures and page into its folder."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from uqsvoc.folder import Folder
from uqsvoc.report.results import Results
from uqsvoc.report.tables import tables, write_csv

Drawing = tuple[str, str, Callable[[], Any]]  # file name, caption, and a function that gives axes

_MOST_OUTPUTS = 8  # that get a figure of their own
_MOST_CASES = 1000  # in one figure


def write_report(folder: Folder, tree: xr.DataTree, formats: Sequence[str]) -> None:
    """With no formats, only the tables are written."""
    data = Results(tree)
    with folder.adding_files() as scratch:
        (scratch / "tables").mkdir()
        for name, frame in tables(data).items():
            write_csv(
                frame, scratch / ("" if name == "claims" else "tables") / f"{file_name(name)}.csv"
            )
        if formats:
            _write_figures_and_page(data, scratch, formats)


def file_name(label: str) -> str:
    """Nothing in a label can choose the folder."""
    return re.sub(r"[^\w-]+", "_", label)[:120]


def _write_figures_and_page(data: Results, scratch: Path, formats: Sequence[str]) -> None:
    from matplotlib.figure import Figure

    from uqsvoc.report import page, papers, style

    (scratch / "figures").mkdir()
    pictures, token = [], style.for_files.set(True)
    try:
        for name, caption, draw in papers.drawings(data) if data.has("claims") else _drawings(data):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing from")
                drawn = draw()
                figure = drawn if isinstance(drawn, Figure) else drawn.figure
                png, stem = io.BytesIO(), file_name(name)
                figure.savefig(
                    png,
                    format="png",
                    dpi=200 if figure.get_figheight() < 14 else 110,
                    pil_kwargs={"compress_level": 3},
                )
                figure.set_layout_engine("none")  # the layout is settled
                for kind in formats:
                    path = scratch / "figures" / f"{stem}.{kind}"
                    path.write_bytes(png.getvalue()) if kind == "png" else figure.savefig(path)
            pictures.append(page.Picture(f"{stem}.{formats[0]}", caption, png.getvalue()))
    finally:
        style.for_files.reset(token)
    (scratch / "report.html").write_text(page.render(data, pictures), encoding="utf-8")


def _drawings(data: Results) -> Iterator[Drawing]:
    """Every output's distribution, and every analysis of the first output."""
    from uqsvoc.report import distributions, rankings, style

    def drawing(name: str, output: str, caption: str, function: Callable, **keys: Any) -> Drawing:
        title = data.nominal(output).attrs["long_name"]
        return f"{name}_{output}", f"{title}: {caption}.", partial(function, data, output, **keys)

    for output in data.outputs[:_MOST_OUTPUTS]:
        case = _few_enough(data, output)
        what = "distribution" if data.has("percentiles") else "nominal values"
        yield drawing("distribution", output, what, distributions.distribution, case=case)
        if data.has("factors", output):
            yield drawing("factors", output, "what makes it vary over time", rankings.factors)
    output = data.outputs[0]
    case, methods = _few_enough(data, output), data.methods(output)
    for method in methods:
        caption = f"leading inputs; {data.ranking(output, method).label}"
        yield drawing(method, output, caption, rankings.ranking, analysis=method, case=case)
    if methods and data.is_series(output):
        yield drawing("over_time", output, "leading inputs over time", rankings.over_time)
    if len(methods) > 1:
        yield drawing("comparison", output, "ranks under every method", rankings.comparison)
    if data.has("nested_summary", output):
        yield drawing(
            "nested", output, "variability against uncertainty", distributions.nested, case=case
        )
    if data.has("homes", output):
        yield drawing("homes", output, "each home's own estimate", distributions.homes, case=case)
    if rankings.stopping_analyses(data, output):
        yield drawing("convergence", output, "how the intervals narrowed", rankings.convergence)
    for parameter in data.tree["fits"].children if data.has("fits") else ():
        labels, size = data.node("fits", parameter).fit.values.tolist(), len(style.COLOURS)
        for start in range(0, len(labels), size):
            draw = partial(
                distributions.probability_plot,
                data.tree,
                parameter,
                labels=labels[start : start + size],
            )
            caption = (
                "Probability plot: points that leave their line are poorly described by a "
                "lognormal."
            )
            yield f"fit_{parameter}_{start // size + 1}", caption, draw


def _few_enough(data: Results, output: str) -> dict[str, Any]:
    """Fixes the last dimensions at their first labels, until the cases fit in a figure."""
    case: dict[str, Any] = {}
    for dim in reversed(data.dims(output)[1:]):
        if len(data.select(output, case)) > _MOST_CASES:
            case[dim] = data.cases(output)[0][dim]
    return case
