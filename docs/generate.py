"""Fills the manual's tables and the JSON Schema from the code: python docs/generate.py"""

import json
import re
from pathlib import Path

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
    return pages | {DOCS / "study.schema.json": json.dumps(json_schema(), indent=1) + "\n"}


if __name__ == "__main__":
    for path, text in current().items():
        path.write_text(text, encoding="utf-8")
