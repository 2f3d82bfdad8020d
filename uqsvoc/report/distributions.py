"""Figures of what the outputs are: over cases, over a sweep, over time and by home."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from uqsvoc.analyses.shared.method import View
from uqsvoc.arrays import Array
from uqsvoc.errors import InputError, unknown
from uqsvoc.report import style
from uqsvoc.report.results import Results, axis_label, label_of
from uqsvoc.report.style import BLUE, COLOURS, GREY, ORANGE, plain

Selection = Mapping[str, str | float] | None


def distribution(
    results: xr.DataTree,
    output: str | None = None,
    *,
    case: Selection = None,
    ax: Axes | None = None,
) -> Axes:
    """Box plots by case; percentile bands for a series or a sweep.

    Without Monte Carlo it shows the nominal values. `case` selects, as in {"chemical": "DEHP"}.
    """
    data = Results.of(results)
    output = data.output(output)
    nominal, chosen = data.nominal(output), data.select(output, case)
    is_sampled = data.shown_as(View.PERCENTILES, output) is not None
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
        ax = _curves(ax, nominal.time, levels, [label_of(each) for each in cases], is_sampled)
    elif swept:
        along = swept[0]
        lines: dict[str, list[int]] = {}
        for at, each in enumerate(cases):
            lines.setdefault(label_of({k: v for k, v in each.items() if k != along}), []).append(at)
        by_line = np.stack([levels[:, members] for members in lines.values()], axis=-1)
        ax = _curves(ax, nominal[along], by_line, list(lines), is_sampled)
    else:
        ax = style.rows_canvas(ax, [label_of(each) for each in cases])
        if is_sampled:
            boxes(ax, levels)
        else:
            ax.plot(levels[2], range(len(cases)), "o", color=BLUE)
        style.log_if_wide(ax, "x", levels)
        ax.set_xlabel(plain(axis_label(nominal), 80))
        style.caption(
            ax, "Median, quartiles, 5th and 95th percentiles" if is_sampled else "Nominal values"
        )
        return ax
    ax.set_ylabel(plain(axis_label(nominal), 56))
    return ax


def boxes(ax: Axes, levels: Array) -> None:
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


def nested(
    results: xr.DataTree,
    output: str | None = None,
    *,
    case: Selection = None,
    ax: Axes | None = None,
) -> Axes:
    """The 5th, 50th and 95th percentile home with 90 % intervals; for a series, at its end."""
    data = Results.of(results)
    output = data.output(output)
    node, chosen = data.view(View.PERCENTILE_HOMES, output), data.select(output, case)
    node = node.isel(time=-1, missing_dims="ignore")
    ax = style.rows_canvas(ax, [data.label(output, at) for at in chosen], per_row=0.42)
    for at, percent in enumerate((5, 50, 95)):
        value, low, high = (
            data.by_case(output, node[name].sel(percentile=percent))[chosen]
            for name in ("value", "value_low", "value_high")
        )
        rows = np.arange(len(chosen)) + 0.24 * (at - 1)
        ax.hlines(rows, low, high, color=COLOURS[at])
        ax.plot(
            value,
            rows,
            style.MARKERS[at],
            color=COLOURS[at],
            markersize=4,
            label=f"{percent}th-percentile home",
        )
    if "threshold" in node and np.isfinite(level := node.threshold.values.flat[0]):
        ax.axvline(level, color="black", linestyle="--", linewidth=1, label="Threshold")
    style.log_if_wide(ax, "x", [node.value_low.min(), node.value_high.max()])
    ax.set_xlabel(plain(axis_label(data.nominal(output)), 70))
    style.caption(ax, "Variability among homes, with 90 % intervals for what is not known")
    style.legend(ax)
    return ax


def homes(
    results: xr.DataTree,
    output: str | None = None,
    *,
    case: Selection = None,
    ax: Axes | None = None,
) -> Axes:
    """Each home's estimate: a row per home for one case, or a row per case for several."""
    data = Results.of(results)
    output = data.output(output)
    node, chosen = (
        data.view(View.EACH_HOME, output).isel(time=-1, missing_dims="ignore"),
        data.select(output, case),
    )
    median, low, high = (
        data.by_case(output, node[name])[:, chosen] for name in ("median", "low", "high")
    )
    bound = data.by_case(output, node.upper_bound)[:, chosen].astype(bool)
    labels = [data.label(output, at) for at in chosen]
    if len(chosen) == 1:
        ax = style.rows_canvas(ax, node.home.values.tolist())
        rows = np.arange(len(median), dtype=float)[:, None]
        style.caption(ax, f"{labels[0]}: each home's median and 90 % interval".lstrip(": "))
    else:
        ax = style.rows_canvas(ax, labels, per_row=0.5)
        reach = 0.35 if len(median) > 1 else 0
        rows = np.arange(len(chosen)) + np.linspace(-reach, reach, len(median))[:, None]
        style.caption(
            ax, "Each home's median" + (" and 90 % interval" if len(median) <= 12 else "")
        )
    if len(chosen) == 1 or len(median) <= 12:
        ax.hlines(rows[~bound], low[~bound], high[~bound], color=BLUE, linewidth=0.7)
    size = 3.5 if len(median) <= 40 else 1.5
    ax.plot(median.ravel(), rows.ravel(), "o", color=BLUE, markersize=size, label="Detected")
    if bound.any():
        ax.plot(
            high[bound], rows[bound], "<", color=ORANGE, markersize=size + 1, label="Upper bound"
        )
        style.legend(ax)
    style.log_if_wide(ax, "x", [low, high])
    ax.set_xlabel(plain(axis_label(data.nominal(output)), 70))
    return ax


def probability_plot(
    results: xr.DataTree,
    parameter: str | None = None,
    *,
    labels: list[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Measured values against their normal scores, with the fitted lognormals as lines.

    It shows the cases named in `labels`, or the first eight.
    """
    data = Results.of(results)
    if not data.has("fits"):
        raise InputError("no distribution in these results was fitted to measurements")
    node = data.node("fits", parameter or next(iter(data.tree["fits"].children)))
    known = node.fit.values.tolist()
    ax, handles, shown = style.canvas(ax, 4.2), [], []
    for at, label in enumerate((labels or known)[: len(COLOURS)]):
        if label not in known:
            raise unknown("case", label, known)
        fit = node.sel(fit=label)
        handles += ax.plot(
            fit.score, fit.detected, style.MARKERS[at], color=COLOURS[at], markersize=3.5
        )
        scores = np.array([min(-1.5, float(fit.score.min())), max(1.5, float(fit.score.max()))])
        ax.plot(
            scores, float(fit["median"]) * float(fit.gsd) ** scores, color=COLOURS[at], linewidth=1
        )
        shown.append(f"{label[:16]} ({int(fit.detects)} of {int(fit['count'])})")
    ax.set(yscale="log", xlabel="Normal score", ylabel=plain(axis_label(node.detected)))
    style.caption(ax, "Detected values and fitted lognormals")
    style.legend(ax, handles, shown)
    return ax
