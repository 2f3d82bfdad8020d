"""Runs the manual. The README's two installing commands are run by .ci/run."""

import json
import re
import runpy
import shlex
import sys
import tomllib
import types
from collections import Counter

import distributed
import jsonschema
import pytest
from support import DATA, ROOT, UNIT, cli, run

import uqsvoc
from uqsvoc.analyses import every_method
from uqsvoc.reproduce.claims import VERDICTS

PAGES = sorted((ROOT / "docs").rglob("*.md"))
BLOCK = re.compile(r"(?:as `([\w.-]+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)


class StandInForSlurm(distributed.LocalCluster):
    def __init__(self, cores, processes, memory, walltime):
        super().__init__(n_workers=1, processes=False, dashboard_address=None)

    def scale(self, n=None, jobs=None):
        return super().scale(1 if jobs else n)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if "```sh" in p.read_text("utf-8") or p.stem == "from-salib"],
    ids=lambda path: path.stem,
)
def test_every_command_and_snippet_runs(here, monkeypatch, page):
    monkeypatch.setitem(
        sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=StandInForSlurm)
    )
    for file_name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            (here / file_name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for program, *arguments in map(shlex.split, text.splitlines()):
                assert program == "uqsvoc" and cli(*arguments)
        else:
            assert language == "text"


def test_the_example_of_a_new_method_runs(monkeypatch):
    blocks = BLOCK.findall((ROOT / "docs/how-to/extending.md").read_text("utf-8"))
    for package, (_, _, text) in zip(("stats", "analyses"), blocks, strict=True):
        module = types.ModuleType(f"uqsvoc.{package}.spearman")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(text, vars(module))
    names = (*(method.name for method in every_method()), "spearman")
    for user in ("analyses", "study.validated"):
        monkeypatch.setattr(f"uqsvoc.{user}.ANALYSES", names)
    tree = run(lambda a, b: -(a**3), {"a": UNIT, "b": UNIT}, {"spearman": {}})
    assert tree["spearman/y"].rho.values == pytest.approx([-1, 0], abs=0.1)


def test_the_python_example_runs(here):
    runpy.run_path(str(ROOT / "docs/example.py"))
    assert (here / "dose-report" / "report.html").exists()
    assert (here / "dose.png").stat().st_size > 10_000


def test_generated_tables_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["current"]().items():
        if path.suffix == ".md":
            assert path.read_text("utf-8") == text, "run python docs/generate.py"
        else:  # pydantic's versions differ in the details
            assert (
                json.loads(path.read_text())["properties"].keys()
                == json.loads(text)["properties"].keys()
            )


def test_the_schema_accepts_every_study_and_refuses_mistakes():
    validator = jsonschema.Draft202012Validator(
        json.loads((ROOT / "docs/study.schema.json").read_text())
    )
    texts = [path.read_text("utf-8") for path in (ROOT / "studies").rglob("*.toml")]
    texts += [
        text
        for page in PAGES
        for _, kind, text in BLOCK.findall(page.read_text("utf-8"))
        if kind == "toml"
    ]
    for text in texts:
        validator.validate(tomllib.loads(text))
    for mistake in (
        {"sede": 1},
        {"analyses": {"sobel": {}}},
        {"parameters": {"x": {"dist": "gauss"}}},
    ):
        assert not validator.is_valid({"model": "source-room", **mistake})


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *PAGES]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_counts_of_verdicts_are_the_pinned_ones():
    page = (ROOT / "docs/explanation/papers.md").read_text("utf-8")
    for paper, verdicts in json.loads((DATA / "verdicts.json").read_text("utf-8")).items():
        counts = " | ".join(str(Counter(verdicts.values())[verdict]) for verdict in VERDICTS)
        assert re.search(rf"`{paper}` \|[^|]+\| {re.escape(counts)} \|", page)


def test_the_citation_names_this_version():
    assert f"version: {uqsvoc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
