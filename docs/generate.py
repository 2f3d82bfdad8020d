"""Fills the manual's tables and the JSON Schema from the code: python docs/generate.py

A table stands between a marker such as `<!-- parameters source-room -->` and `<!-- end -->`.
"""

import json
import re
from functools import cache
from pathlib import Path

from uqsvoc.analyses import ANALYSES
from uqsvoc.cli import listings
from uqsvoc.study.schema import json_schema

DOCS = Path(__file__).parent
SHARED = ("scale", "groups", "tolerance", "max_samples", "percentiles")


@cache
def shared_settings():
    """The methods that take each shared setting, by the setting's row."""
    methods = {}
    for method in ANALYSES:
        for row in listings.setting_rows(method):
            methods.setdefault(row, []).append(method)
    return {row: names for row, names in methods.items() if row[0] in SHARED and len(names) > 1}


def shared_rows(_):
    rows = [(*row, ", ".join(f"`{x}`" for x in names)) for row, names in shared_settings().items()]
    return sorted(rows, key=lambda row: SHARED.index(row[0]))


def own_rows(method):
    return [row for row in listings.setting_rows(method) if row not in shared_settings()]


TABLES = {
    "parameters": (listings.PARAMETER_HEADINGS, listings.parameter_rows),
    "outputs": (listings.OUTPUT_HEADINGS, listings.output_rows),
    "settings": (listings.SETTING_HEADINGS, own_rows),
    "shared": ((*listings.SETTING_HEADINGS, "methods"), shared_rows),
}


def filled(marker):
    headings, rows = TABLES[marker[1]]
    lines = [[heading.capitalize() for heading in headings], ["---"] * len(headings)]
    lines += [[f"`{name}`", *rest] for name, *rest in rows(marker[2])]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"<!-- {marker[1]} {marker[2]} -->\n{table}<!-- end -->"


def current():
    """What each generated file should hold."""
    table = re.compile(r"<!-- (\w+) ([\w-]+) -->.*?<!-- end -->", re.DOTALL)
    pages = {path: table.sub(filled, path.read_text("utf-8")) for path in DOCS.rglob("*.md")}
    return pages | {DOCS / "study.schema.json": json.dumps(json_schema(), indent=1) + "\n"}


if __name__ == "__main__":
    for path, text in current().items():
        path.write_text(text, encoding="utf-8")
