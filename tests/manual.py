"""Reads the manual's pages: their blocks of code, and where they use the glossary's terms."""

import re
from typing import NamedTuple

from support import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
GLOSSARY = DOCS / "reference/glossary.md"
# A block after the words "as `NAME`:" is a file to save, and one after "in `NAME`:" edits a study.
BLOCK = re.compile(r"(?:\b(?:as|in)\s+`([\w./-]+)`:\s+)?```(\w+)\n(.*?)```", re.DOTALL)

# These are everyday words too, so a search cannot tell where they are meant as terms.
_EVERYDAY = {"Study", "Case", "Set", "Spread", "Basis", "Uncertainty", "Variability", "Run"}
_SPELLINGS = {
    "Interval": r"90\s%\sintervals?",
    "Model error": r"model(?:'s)?(?:\sown)?\serror",
    "Sobol index": r"Sobol\sind(?:ex|ices)",
}
_NOT_PROSE = re.compile(
    r"```.*?```|<!--[^>]*-->.*?<!-- end -->|`[^`]*`|\$[^$]*\$|^#[^\n]*|!\[[^\]]*\]\([^)]*\)"
    r"|\[[^\]]*\]\((?![^)]*glossary\.md#)[^)]*\)|(?<=\]\()[^)]*",
    re.DOTALL | re.MULTILINE,
)


class Use(NamedTuple):
    anchor: str
    is_linked: bool


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def headings(text):
    return re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)


def first_uses(text):
    """The terms that a page uses in its sentences, and whether each is linked by its first use."""
    prose = _NOT_PROSE.sub(lambda found: "\0" * len(found[0]), text)
    for term in set(re.findall(r"^### (.*)", GLOSSARY.read_text("utf-8"), re.M)) - _EVERYDAY:
        spelling = _SPELLINGS.get(term, term.replace(" ", r"\s") + "s?")
        if use := re.search(rf"(?<![\w-]){spelling}(?![\w-])", prose, re.IGNORECASE):
            link = re.search(rf"\[[^\]]*\]\([^)]*glossary\.md#{anchor_of(term)}\)", text)
            yield Use(anchor_of(term), bool(link and link.start() < use.start()))
