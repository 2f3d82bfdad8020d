"""The commands that show what ships with uqsvoc."""

from pathlib import Path

from uqsvoc.analyses import ANALYSES, analysis
from uqsvoc.chemicals.library import Library, identities
from uqsvoc.cli import listings
from uqsvoc.cli.terminal import say, table
from uqsvoc.errors import InputError, unknown
from uqsvoc.models import MODELS, variants
from uqsvoc.resources import bundled_studies, parameter_sets, read_shipped


def list_all() -> None:
    table("Models", ["name", "gives"], [(name, variants(name)[0].summary) for name in MODELS])
    for title, paths in (
        ("Bundled studies", bundled_studies()),
        ("Sets for include", parameter_sets()),
    ):
        table(
            title,
            ["name", "title"],
            [(name, read_shipped(path)["title"]) for name, path in paths.items()],
        )
    table(
        "Analyses",
        ["name", "gives"],
        [(name, analysis(name).summary) for name in ANALYSES],
    )
    say(f"\nChemicals: {', '.join(identities())}\n\nFor more, run: uqsvoc describe NAME")


def describe(name: str) -> None:
    files = bundled_studies() | parameter_sets()
    if name in MODELS:
        model = variants(name)[0]
        say(f"{name}: {model.summary}\n{model.reference}")
        rows = [
            (n, m, f"{d} {u}".strip(), f"{b}: {s}".strip(": "))
            for n, m, u, d, _, b, s in listings.parameter_rows(name)
        ]
        table("Parameters", ["parameter", "meaning", "default, unit", "basis"], rows)
        table(
            f"Outputs (by default: {', '.join(model.headline)})",
            listings.OUTPUT_HEADINGS,
            listings.output_rows(name),
        )
    elif name in files:
        say(files[name].read_text(encoding="utf-8"))
    elif name in ANALYSES:
        table(
            f"[analyses.{name}]  {analysis(name).summary}",
            listings.SETTING_HEADINGS,
            listings.setting_rows(name),
        )
    elif label := Library().find(name):
        identity = identities()[label]
        title = (
            f"{label}: {identity['name']}, CAS {identity['cas']}. "
            "A model prefers its own paper's values."
        )
        table(title, ["property", "value", "basis", "source"], listings.chemical_rows(label))
    else:
        raise unknown("name", name, [*MODELS, *files, *ANALYSES, *identities()])


def new(name: str, file: Path) -> None:
    studies = bundled_studies()
    if name not in (*MODELS, *studies):
        raise unknown("model or study", name, [*MODELS, *studies])
    text = listings.starter(name) if name in MODELS else studies[name].read_text(encoding="utf-8")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as target:
            target.write(text)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}; choose another name") from None
    say(f"Wrote {file}. Edit it, then run: uqsvoc run {file}")
