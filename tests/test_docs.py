"""Runs the manual's examples, and compares what they print with what the pages show.

With UQSVOC_UPDATE_FIGURES=1, it also replaces the pages' figures with those just drawn.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import types
from decimal import Decimal

import distributed
import pytest
import tomli_w
from manual import BLOCK, DOCS, PAGES
from support import ROOT, UNIT, cli, run

from uqsvoc.analyses import every_method

NUMBER = re.compile(r"(?<![\w.-])[-+]?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]\d+)?")
PICTURE = re.compile(r"!\[[^\]]*\]\([./]*(?:docs/)?images/([\w-]+)/([\w.-]+)\)")


class StandInForSlurm(distributed.LocalCluster):
    def __init__(self, cores, processes, memory, walltime):
        super().__init__(n_workers=1, processes=False, dashboard_address=None)

    def scale(self, n=None, jobs=None):
        return super().scale(1 if jobs else n)


def agrees(shown, printed):
    """Small counts must be equal. Another number may be two off in its last significant digit."""
    shown, printed = (Decimal(number.replace(",", "")) for number in (shown, printed))
    if shown.as_tuple().exponent == 0 and shown <= 100:
        return shown == printed
    rounded = shown.normalize() if shown.as_tuple().exponent == 0 else shown
    return abs(shown - printed) <= 2 * Decimal(10) ** rounded.as_tuple().exponent


def is_shown_in(printed, excerpt):
    """Whatever the wrapping, and the rules of tables."""
    printed, excerpt = (" ".join(x.replace("─", "").split()) for x in (printed, excerpt))
    pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(excerpt)))
    shown = NUMBER.findall(excerpt)
    return any(all(map(agrees, shown, found.groups())) for found in re.finditer(pattern, printed))


def save_or_edit(path, text):
    if path.exists():
        text = tomli_w.dumps(tomllib.loads(path.read_text("utf-8")) | tomllib.loads(text))
    path.write_text(text, encoding="utf-8")


def run_r(script):
    return subprocess.run(["Rscript", "-e", script], check=True, capture_output=True, text=True)


def check_figures(page, here):
    """A picture at images/FOLDER/NAME is the figure that an example wrote into that folder."""
    for folder, name in PICTURE.findall(page.read_text("utf-8")):
        (drawn,) = (here / folder).rglob(name)
        if os.environ.get("UQSVOC_UPDATE_FIGURES"):
            (DOCS / "images" / folder).mkdir(exist_ok=True)
            shutil.copy(drawn, DOCS / "images" / folder)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search(r"```(sh|python|r|console)\n", page.read_text("utf-8"))],
    ids=lambda page: page.stem,
)
def test_every_example_runs_and_prints_what_the_page_shows(here, monkeypatch, capsys, page):
    monkeypatch.setitem(
        sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=StandInForSlurm)
    )
    printed, names, has_skipped_r = "", {}, False
    for file_name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            save_or_edit(here / file_name, text)
        elif language == "sh":
            commands = list(map(shlex.split, text.splitlines()))
            assert {program for program, *_ in commands} == {"uqsvoc"}
            outputs = [cli(*arguments) for _, *arguments in commands]
            assert all(outputs)
            printed = "".join(outputs)
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "r":
            has_skipped_r = not shutil.which("Rscript")
            assert has_skipped_r or "DEHP" in run_r(text).stdout
        elif language == "output":
            for excerpt in text.split("\n\n"):
                assert is_shown_in(printed, excerpt), f"{excerpt}\nis not in:\n{printed}"
        elif language == "console":  # it installs, so .ci/run runs it, from the README
            assert text in (ROOT / "README.md").read_text("utf-8")
        else:
            assert language in ("text", "math")
    check_figures(page, here)
    if page.stem == "excel-and-r":  # it runs the README's example
        check_figures(ROOT / "README.md", here)
    if has_skipped_r:
        pytest.skip("R is not installed")


def test_an_excerpt_must_have_the_printed_words_and_numbers():
    printed = "name    median\n──────────────\nBDE-47  2,610 (0.45\nto 82), 11 of 12, 11.28"
    assert is_shown_in(printed, "name median BDE-47 2,620 (0.44 to 82), 11 of 12, 11.28")
    for wrong in ("BDE-47 2,710", "BDE-49 2,610", "BDE-47 -2,610", "mean", "12 of 12", "12, 11.40"):
        assert not is_shown_in(printed, wrong)


def test_the_example_of_a_new_method_runs(monkeypatch):
    blocks = BLOCK.findall((DOCS / "how-to/extending.md").read_text("utf-8"))
    for package, (_, _, text) in zip(("stats", "analyses"), blocks, strict=True):
        module = types.ModuleType(f"uqsvoc.{package}.spearman")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(text, vars(module))
    names = (*(method.name for method in every_method()), "spearman")
    for user in ("analyses", "study.validated"):
        monkeypatch.setattr(f"uqsvoc.{user}.ANALYSES", names)
    tree = run(lambda a, b: -(a**3), {"a": UNIT, "b": UNIT}, {"spearman": {}})
    assert tree["spearman/y"].rho.values == pytest.approx([-1, 0], abs=0.1)
