"""Figures of what the outputs are: over cases, over a sweep and over time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from uqsvoc.analyses.shared.method import View
from uqsvoc.core.arrays import Array
from uqsvoc.report.figures import style
from uqsvoc.report.figures.style import BLUE, COLOURS, GREY, plain
from uqsvoc.report.results import Selection, axis_label, selected
from uqsvoc.report.wording import BEFORE_OBSERVATIONS


def distribution(
    results: xr.DataTree,
    output: str | None = None,
    *,
    case: Selection = None,
    ax: Axes | None = None,
) -> Axes:
    """Box plots by case; percentile bands for a series or a sweep.

    Without Monte Carlo it shows the nominal values. In a study with observations it shows the
    prior, and says so.

    Parameters
    ----------
    results : xarray.DataTree
    output : str, optional
        The default is the study's first output.
    case : mapping, optional
        The cases to show, as in `{"chemical": "DEHP"}`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    data, output, chosen = selected(results, output, case)
    nominal = data.nominal(output)
    is_sampled = data.shown_as(View.PERCENTILES, output) is not None
    is_prior = bool(data.samples(View.POSTERIOR))
    if is_sampled:
        levels = data.percentiles(output, 5, 25, 50, 75, 95)[..., chosen]
    else:
        levels = np.stack([data.by_case(output, nominal)[..., chosen]] * 5)
    cases = [data.cases(output)[at] for at in chosen]
    swept = [
        dim
        for dim in data.dims(output)
        if nominal[dim].dtype.kind == "f" and dim not in (case or {})
    ]
    if data.is_series(output):
        ax = _curves(ax, nominal.time, levels, [data.label_of(each) for each in cases], is_sampled)
    elif swept:
        along = swept[0]
        lines: dict[str, list[int]] = {}
        for at, each in enumerate(cases):
            lines.setdefault(
                data.label_of({k: v for k, v in each.items() if k != along}), []
            ).append(at)
        by_line = np.stack([levels[:, members] for members in lines.values()], axis=-1)
        ax = _curves(ax, nominal[along], by_line, list(lines), is_sampled)
    else:
        ax = style.rows_canvas(ax, [data.label_of(each) for each in cases])
        if is_sampled:
            _boxes(ax, levels)
        else:
            ax.plot(levels[2], range(len(cases)), "o", color=BLUE)
        style.log_if_wide(ax, "x", levels)
        style.amount_axis(ax, "x", nominal.attrs)
        what = "Median, quartiles, 5th and 95th percentiles" if is_sampled else "Nominal values"
        style.caption(ax, what + (BEFORE_OBSERVATIONS if is_prior else ""))
        return ax
    if is_prior:
        style.caption(ax, "Before the observations")
    style.amount_axis(ax, "y", nominal.attrs)
    return ax


def _boxes(ax: Axes, levels: Array) -> None:
    """`levels` is the 5th, 25th, 50th, 75th and 95th percentile by row."""
    rows = np.arange(levels.shape[1])
    ax.hlines(rows, levels[0], levels[4], color=GREY, linewidth=1)
    ax.barh(
        rows, levels[3] - levels[1], 0.6, levels[1], color=style.PALE_BLUE, edgecolor=BLUE, zorder=2
    )
    ax.vlines(levels[2], rows - 0.3, rows + 0.3, color="black", linewidth=1.4, zorder=3)
    ax.use_sticky_edges = False


def _curves(
    ax: Axes | None, along: xr.DataArray, levels: Array, labels: list[str], bands: bool
) -> Axes:
    ax, order = style.canvas(ax), np.argsort(along.values)
    x, levels = along.values[order], levels[:, order]
    few = len(labels) <= len(COLOURS)
    shaded = []  # pairs of levels
    if bands and few:
        shaded = [(0, 4), (1, 3)] if len(labels) == 1 else [(0, 4)]
    handles = []
    for at in range(len(labels)):
        colour = COLOURS[at] if few else BLUE
        handles += ax.plot(x, levels[2, :, at], color=colour, linewidth=1.2 if few else 0.4)
        for low, high in shaded:
            ax.fill_between(
                x, levels[low, :, at], levels[high, :, at], color=colour, alpha=0.18, linewidth=0
            )
    if 1 < len(labels) <= len(COLOURS):
        style.legend(ax, handles, labels)
    # A series that starts from nothing would stretch a log axis over the first few steps.
    style.log_if_wide(ax, "y", levels[2, len(x) // 4 :] if along.name == "time" else levels)
    if along.name != "time":
        style.log_if_wide(ax, "x", x)
    ax.set_xlabel(plain(axis_label(along), 80))
    if not bands:
        what = "Nominal values"
    else:
        what = "Median and 5th to 95th percentiles" if few else "Medians"
    if not few:
        what += f" of {len(labels)} cases"
    elif len(labels) == 1 and labels[0]:
        what += f", {labels[0]}"
    style.caption(ax, what)
    return ax
