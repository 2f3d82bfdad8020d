"""The chemical library: finding a chemical, and choosing among its sources."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import Any

from uqsvoc.chemicals.values import Property
from uqsvoc.errors import InputError, closest
from uqsvoc.resources import DISTRIBUTIONS, read_shipped
from uqsvoc.tables.cases import Case
from uqsvoc.tables.table import fold

SOURCES = ("shin2014", "little2012", "zhang2009", "li2015")
_CAS = re.compile(r"(?:CAS\w*[\s:#-]*)?0*(\d{2,7})[-–‐‑](\d\d)[-–‐‑](\d)", re.IGNORECASE)


def identities() -> dict[str, Any]:
    return read_shipped(DISTRIBUTIONS / "chemicals" / "identities.toml")


def cas_number(text: str) -> str | None:
    """The text as a CAS number, if it has that form. A wrong check digit is an error."""
    match = _CAS.fullmatch(text.strip())
    if match is None:
        return None
    total = sum(at * int(digit) for at, digit in enumerate(reversed(match[1] + match[2]), 1))
    if total % 10 != int(match[3]):
        raise InputError(f"the CAS number {text} fails its check digit; look for a typing error")
    return "-".join(match.groups())


@cache
def _shipped_names() -> dict[str, str]:
    return {
        fold(name): label
        for label, entry in identities().items()
        for name in (label, entry["name"], entry.get("cas", label), *entry.get("synonyms", ()))
    }


class Library:
    def __init__(self, preferred: str = "", own: Collection[Case] = (), own_file: str = "") -> None:
        self._order = sorted(SOURCES, key=lambda source: source != preferred)
        self._names, self._own = dict(_shipped_names()), dict[str, list[Property]]()
        for case in own:
            names = (case.label, *case.aliases)
            label = next(filter(None, map(self._find_shipped, names)), case.label)
            if label in self._own:
                raise InputError(f"'{case.label}' is {label}, which an earlier row already gives")
            known = identities().get(label, {})
            for cas in filter(None, map(cas_number, names)):
                if known and self._find_shipped(cas) != label:
                    raise InputError(
                        f"'{case.label}' has a name of {label} ({known['name']}), "
                        f"but the CAS number {cas} is not its; give it a name of its own"
                    )
            # Punctuation may be all that tells two of the user's chemicals apart.
            self._names |= {key: label for name in names for key in (fold(name), name.casefold())}
            basis, source = origin_of(case, own_file)
            self._own[label] = [Property(*pair, basis, source) for pair in case.values.items()]

    @staticmethod
    def _find_shipped(name: str) -> str | None:
        return _shipped_names().get(fold(cas_number(name) or name))

    def find(self, written: str) -> str | None:
        """The library's label for an abbreviation, synonym, name or CAS number."""
        if label := self._names.get(
            written.casefold(), self._names.get(fold(cas_number(written) or written))
        ):
            return label
        if both := re.fullmatch(r"(.+?)\s+[(\[]([^()]+)[)\]]", written.strip()):
            outer, inner = map(self.find, both.groups())
            names = [name for name, label in self._names.items() if label == inner]
            if outer == inner or (outer is None and closest(fold(both[1]), names, cutoff=0.7)):
                return inner
        return None

    def misspelt(self, written: str) -> str | None:
        """One letter tells many compounds apart, so only swapped letters or long names count."""
        word = fold(written)
        swapped = (name for name in self._names if word.isalpha() and sorted(name) == sorted(word))
        match = next(swapped, None) or (
            closest(word, self._names, 0.93) if word.isalpha() else None
        )
        return self._names[match] if match else None

    def knows(self, written: str) -> bool:
        return bool(_CAS.fullmatch(written) or self.find(_CAS.sub("", written)))

    def properties(self, label: str) -> dict[str, Property]:
        """Each property from the first source that has it: the user's, then the model's paper."""
        offers: dict[str, list[Property]] = {}
        for entry in (*self._own.get(label, ()), *self._shipped(label)):
            offers.setdefault(entry.name, []).append(entry)
        chosen = {}
        for name, (first, *others) in offers.items():
            rivals = [o for o in others if not math.isclose(o.value, first.value, rel_tol=0.05)]
            text = "; ".join(f"{other.stated} from {other.source}" for other in rivals)
            chosen[name] = replace(first, rivals=text)
        return chosen

    def _shipped(self, label: str) -> list[Property]:
        found = []
        for source in self._order:
            table = read_shipped(DISTRIBUTIONS / "chemicals" / f"{source}.toml")
            for key, stated in table.get(label, {}).items():
                spec = {"basis": "published", "source": table["source"]}
                spec |= stated if isinstance(stated, dict) else {"value": stated}
                found.append(Property(key, spec["value"], spec["basis"], spec["source"]))
        return found


def origin_of(case: Case, file_name: str) -> tuple[str, str]:
    if case.is_predicted:
        return "derived", f"OPERA prediction, EPA CompTox ({file_name})"
    return "stated", file_name
