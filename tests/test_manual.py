"""The manual's links, contents and generated tables keep up with the code."""

import inspect
import json
import re
import runpy
import tomllib
from collections import Counter

import jsonschema
import pytest
import typer
from manual import BLOCK, DOCS, GLOSSARY, PAGES, anchor_of, first_uses, headings
from support import DATA, ROOT

import uqsvoc
from uqsvoc.analyses import ANALYSES
from uqsvoc.cli.commands import app
from uqsvoc.reproduce.claims import VERDICTS

README = ROOT / "README.md"


def text_of(name):
    return (DOCS / name).read_text("utf-8")


def links(page):
    """The file and the heading of each link that stays in the repository."""
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        yield (page.parent / path).resolve() if path else page, anchor


def test_generated_tables_are_current():
    for path, text in runpy.run_path(str(DOCS / "generate.py"))["current"]().items():
        if path.suffix == ".md":
            assert path.read_text("utf-8") == text, "run python docs/generate.py"
        else:  # pydantic's versions differ in the details
            assert (
                json.loads(path.read_text())["properties"].keys()
                == json.loads(text)["properties"].keys()
            )


def test_the_schema_accepts_every_study_and_refuses_mistakes():
    validator = jsonschema.Draft202012Validator(
        json.loads((DOCS / "study.schema.json").read_text())
    )
    texts = [path.read_text("utf-8") for path in (ROOT / "studies").rglob("*.toml")]
    texts += [
        text
        for page in PAGES
        for _, kind, text in BLOCK.findall(page.read_text("utf-8"))
        if kind == "toml" and "model = " in text  # any other is a set to include
    ]
    for text in texts:
        validator.validate(tomllib.loads(text))
    for mistake in (
        {"sede": 1},
        {"analyses": {"sobel": {}}},
        {"analyses": {"next_measurement": {"candidates": {"koa": {"gds": 2}}}}},
        {"parameters": {"x": {"dist": "gauss"}}},
    ):
        assert not validator.is_valid({"model": "source-room", **mistake})


def test_links_lead_to_a_file_and_a_heading():
    for page in [README, *PAGES]:
        for target, anchor in links(page):
            assert target.exists(), f"{page.name}: {target}"
            if anchor:
                anchors = map(anchor_of, headings(target.read_text("utf-8")))
                assert anchor in anchors, f"{page.name}: {target.name}#{anchor}"


def test_the_contents_lead_to_every_page():
    lists = DOCS / "index.md", DOCS / "reference/models.md"
    assert {target for page in lists for target, _ in links(page)} | {lists[0]} >= set(PAGES)


def test_each_page_links_a_term_to_the_glossary_at_its_first_use():
    for page in {README, *PAGES} - {GLOSSARY}:
        uses = first_uses(page.read_text("utf-8"))
        assert not [use.anchor for use in uses if not use.is_linked], page.name


@pytest.mark.parametrize(
    ("text", "is_linked"),
    [
        ("Its [Koa](glossary.md#koa) is high, and Koa matters.", True),
        ("Koa matters, and its [Koa](glossary.md#koa) is high.", False),
        ("# Koa\n`Koa` is a name, and Koa a term.", False),
    ],
)
def test_the_first_use_of_a_term_is_found(text, is_linked):
    assert [(use.anchor, use.is_linked) for use in first_uses(text)] == [("koa", is_linked)]


def test_the_reference_has_every_command_method_and_public_name():
    commands = re.findall(r"^\| `([a-z]+)", text_of("reference/commands.md"), re.MULTILINE)
    assert set(commands) == set(typer.main.get_command(app).commands)
    assert set(ANALYSES) <= set(headings(text_of("reference/methods.md")))
    names = re.findall(r"\.\. auto\w+:: uqsvoc\.(\w+)", text_of("reference/python.md"))
    assert {*names, "__version__"} == set(uqsvoc.__all__)


def public(name, thing):
    """A public name and those in it, each with what it names."""
    yield name, thing
    members = getattr(thing, "__all__", [])
    if inspect.isclass(thing):
        members = [key for key in vars(thing) if inspect.isroutine(getattr(thing, key))]
    for member in members:
        if not member.startswith("_"):
            yield from public(f"{name}.{member}", getattr(thing, member))


def test_every_public_name_has_a_docstring():
    # Without one, autodoc would leave the name out of the reference, and give no warning.
    found = dict(public("uqsvoc", uqsvoc))
    assert {"uqsvoc.Study.run", "uqsvoc.figures.ranking"} <= found.keys()
    assert not [name for name, thing in found.items() if not inspect.getdoc(thing)]


def test_the_counts_of_verdicts_are_the_pinned_ones():
    page = text_of("explanation/papers.md")
    for paper, verdicts in json.loads((DATA / "verdicts.json").read_text("utf-8")).items():
        counts = " | ".join(str(Counter(verdicts.values())[verdict]) for verdict in VERDICTS)
        assert re.search(rf"`{paper}` \|[^|]+\| {re.escape(counts)} \|", page)


def test_the_citation_names_this_version():
    assert f"version: {uqsvoc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
