"""Writes a result's tables, figures and page into its folder."""

import io
import itertools
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import xarray as xr

from uqsvoc.folder import Folder
from uqsvoc.report.drawing import Drawing, Drawings
from uqsvoc.report.results import Results
from uqsvoc.report.tables import tables, write_csv


def _of_a_study(data: Results) -> Iterable[Drawing]:
    from uqsvoc.report.gallery import drawings  # matplotlib is slow to import

    return drawings(data)


def write_report(
    folder: Folder, tree: xr.DataTree, formats: Sequence[str], drawings: Drawings = _of_a_study
) -> None:
    """With no formats, only the tables are written."""
    data = Results(tree)
    with folder.adding_files() as scratch:
        (scratch / "tables").mkdir()
        for name, frame in tables(data).items():
            place = scratch if name == "claims" else scratch / "tables"
            write_csv(frame, place / f"{_free_stem(place, name, 'csv')}.csv")
        if formats:
            _write_figures_and_page(data, drawings(data), scratch, formats)


def _free_stem(folder: Path, label: str, kind: str) -> str:
    """Nothing in a label can choose the folder, or take another label's file.

    Labels may differ only in their signs, or in capitals that the disk ignores.
    """
    stem = re.sub(r"[^\w-]+", "_", label)[:120].encode()[:240].decode(errors="ignore")
    stems = itertools.chain([stem], (f"{stem}-{at}" for at in itertools.count(2)))
    return next(stem for stem in stems if not (folder / f"{stem}.{kind}").exists())


def _write_figures_and_page(
    data: Results, drawings: Iterable[Drawing], scratch: Path, formats: Sequence[str]
) -> None:
    from matplotlib.figure import Figure

    from uqsvoc.report import page, style

    (scratch / "figures").mkdir()
    pictures, token = [], style.for_files.set(True)
    try:
        for name, caption, draw in drawings:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing from")
                drawn = draw()
                figure = drawn if isinstance(drawn, Figure) else drawn.get_figure(root=True)
                assert figure is not None
                png, stem = io.BytesIO(), _free_stem(scratch / "figures", name, formats[0])
                figure.savefig(
                    png,
                    format="png",
                    dpi=200 if figure.get_figheight() < 14 else 110,
                    pil_kwargs={"compress_level": 3},
                )
                figure.set_layout_engine("none")  # the layout is settled
                for kind in formats:
                    path = scratch / "figures" / f"{stem}.{kind}"
                    if kind == "png":
                        path.write_bytes(png.getvalue())
                    else:
                        figure.savefig(path)
            pictures.append(page.Picture(f"{stem}.{formats[0]}", caption, png.getvalue()))
    finally:
        style.for_files.reset(token)
    (scratch / "report.html").write_text(page.render(data, pictures), encoding="utf-8")
