"""Fills the tables, the reference and the JSON Schema from the code: python docs/generate.py"""

import ast
import inspect
import json
import re
import textwrap
from pathlib import Path

import uqsvoc
from uqsvoc.cli import listings
from uqsvoc.study.schema import json_schema

DOCS = Path(__file__).parent
TABLES = {
    "parameters": (listings.PARAMETER_HEADINGS, listings.parameter_rows),
    "outputs": (listings.OUTPUT_HEADINGS, listings.output_rows),
    "settings": (listings.SETTING_HEADINGS, listings.setting_rows),
}


def filled(marker):
    headings, rows = TABLES[marker[1]]
    lines = [[heading.capitalize() for heading in headings], ["---"] * len(headings)]
    lines += [[f"`{name}`", *rest] for name, *rest in rows(marker[2])]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"<!-- {marker[1]} {marker[2]} -->\n{table}<!-- end -->"


def signature(name, function):
    """As it is called: no `self`, and no annotations, which the text explains."""
    arguments = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0].args
    for group in (arguments.posonlyargs, arguments.args):
        group[:] = [each for each in group if each.arg not in ("self", "cls")]
    for node in ast.walk(arguments):
        if isinstance(node, ast.arg):
            node.annotation = None
    call = f"{name}({ast.unparse(arguments)})"
    return "```text\n" + textwrap.fill(call, 88, subsequent_indent="    ") + "\n```"


def as_markdown(docstring):
    """The sections of a docstring in the NumPy style become lists under a bold heading."""
    text, *sections = re.split(r"^(\w+)\n-+\n", docstring, flags=re.MULTILINE)
    for heading, body in zip(sections[::2], sections[1::2], strict=True):
        if heading in ("Parameters", "Attributes", "Returns", "Raises"):
            body = re.sub(r"^(\S.*)", r"- `\1`", body, flags=re.MULTILINE)
        text += f"**{heading}**\n\n{body}"
    return text


def described(name, thing, level):
    """The paragraphs about a public name, and about the public names in it."""
    yield f"{'#' * level} `{name}`"
    function = vars(thing).get("__init__") if inspect.isclass(thing) else thing
    if inspect.isfunction(function) or inspect.ismethod(function):
        # A dataclass's __init__ has no source, and its fields are in its docstring.
        has_source = not inspect.unwrap(function).__code__.co_filename.startswith("<")
        if has_source:
            yield signature(name, function)
    if not inspect.getdoc(thing):
        raise ValueError(f"{name} is public, and needs a docstring")
    yield as_markdown(inspect.getdoc(thing))
    members = getattr(thing, "__all__", [])
    if inspect.isclass(thing):
        members = [key for key in vars(thing) if inspect.isroutine(getattr(thing, key))]
    for member in members:
        if not member.startswith("_"):
            yield from described(f"{name}.{member}", getattr(thing, member), level + 1)


def reference():
    paragraphs = [
        "# Python reference",
        "These names, and `uqsvoc.__version__`, are "
        "[supported for good](results.md#what-is-supported-for-good).\n"
        "`python docs/generate.py` makes this page from their docstrings.",
    ]
    for name in uqsvoc.__all__:
        if not name.startswith("_"):
            paragraphs += described(f"uqsvoc.{name}", getattr(uqsvoc, name), 2)
    return "\n\n".join(paragraphs) + "\n"


def current():
    """What each generated file should hold."""
    pages = {
        path: re.sub(
            r"<!-- (\w+) ([\w-]+) -->.*?<!-- end -->",
            filled,
            path.read_text("utf-8"),
            flags=re.DOTALL,
        )
        for path in DOCS.rglob("*.md")
    }
    pages[DOCS / "reference/python.md"] = reference()
    return pages | {DOCS / "study.schema.json": json.dumps(json_schema(), indent=1) + "\n"}


if __name__ == "__main__":
    for path, text in current().items():
        path.write_text(text, encoding="utf-8")
