"""Supplies a study's chemical properties from the library, and says what it took and estimated."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from uqsvoc.chemicals.estimates import estimate
from uqsvoc.chemicals.library import Library
from uqsvoc.chemicals.properties import CHEMICAL_PROPERTIES
from uqsvoc.chemicals.values import Property
from uqsvoc.declarations import Parameter
from uqsvoc.errors import InputError, closest, listing, located
from uqsvoc.sampling.inputs import Input
from uqsvoc.sampling.stated import Statement
from uqsvoc.study.statements import Said, Statements


class Properties:
    """A chemical is its position among the cases, or None in a study without that dimension."""

    def __init__(
        self,
        library: Library,
        statements: Statements,
        said: Mapping[str, Mapping[frozenset, list[Said]]],
        nominal: Callable[[Said, Parameter], float],
    ) -> None:
        self._library, self._said, self._nominal = library, said, nominal
        self._dimensions, self._notes = statements.dimensions, statements.notes
        cases = self._dimensions.get("chemical")
        self._labels: dict[int | None, str] = dict(enumerate(cases.labels)) if cases else {None: ""}
        self._of = cache(self._gather)
        self.used_in_estimates: set[str] = set()

    def statement(self, name: str, chemical: int | None) -> Statement | None:
        found = self._of(chemical).get(name)
        return found[1] if found else None

    def _gather(self, chemical: int | None) -> dict[str, tuple[Property, Statement]]:
        with located(f"cases.chemical.{self._labels[chemical]}"):
            label = self._library.find(self._labels[chemical])
        found = self._library.properties(label) if label else {}
        known = {name: entry.value for name, entry in found.items()}
        places: tuple[frozenset, ...] = (frozenset(), frozenset([("chemical", chemical)]))
        for name in CHEMICAL_PROPERTIES.keys() & self._said.keys():
            stack = [said for place in places for said in self._said[name].get(place, ())]
            if values := [said for said in stack if not said.statement.spec.missing_location]:
                strongest = sorted(values, key=lambda said: said.rank)[-1]
                known[name] = self._nominal(strongest, CHEMICAL_PROPERTIES[name])
        place = f" of {label or 'the chemical'}"
        return {
            name: (entry, Statement.of(entry.key, entry.as_spec(), name + place))
            for name, entry in (estimate(known) | found).items()
        }

    def advice(self, chemical: int | None) -> str:
        """What else a user can do about a property that has no value."""
        if chemical is None:
            if match := closest("chemical", self._dimensions, cutoff=0.8):
                return f"; or rename cases.{match} to cases.chemical, to use the library"
            return ', or name a chemical of the library: [cases] chemical = ["DEHP"]'
        label = self._labels[chemical]
        if self._library.find(label):
            return ""
        match = self._library.misspelt(label)
        hint = f"; did you mean '{match}'?" if match else ""
        return f" ('{label[:60]}' is not in the library{hint})"

    def _taken(self, inputs: Sequence[Input]) -> Iterator[tuple[str, Property]]:
        """The values that nothing in the study replaced, with their chemicals' labels."""
        for entry in (entry for entry in inputs if entry.name in CHEMICAL_PROPERTIES):
            sources = " ".join({cell.statement.spec.source for cell in entry.marginals})
            for chemical, label in self._labels.items():
                found = self._of(chemical).get(entry.name)
                if found and found[1].spec.source in sources:
                    yield label[:40], found[0]

    def account_for(self, inputs: Sequence[Input]) -> None:
        estimated: dict[Property, list[str]] = {}
        disputed: dict[str, list[str]] = {}
        for label, taken in self._taken(inputs):
            if taken.needs:
                rule = Property(taken.key, None, taken.basis, taken.source, taken.needs)
                estimated.setdefault(rule, []).append(label)
            elif taken.rivals:
                paper = taken.source.split(",")[0]
                disputed.setdefault(f"{label} from {paper}", []).append(taken.name)
        for rule, labels in estimated.items():
            self._check_estimate(rule)
            whose = f" for {listing(labels, 6)}" if any(labels) else ""
            self._notes.append(f"{rule.name} was {rule.source}{whose}")
        if disputed:
            choices = listing((f"{who} ({', '.join(names)})" for who, names in disputed.items()), 6)
            self._notes.append(f"the library's sources disagree, and it took {choices}")
        seen: dict[str, str] = {}
        for label in self._labels.values():
            if (known := self._library.find(label)) and seen.setdefault(known, label) != label:
                self._notes.append(f"the cases '{seen[known]}' and '{label}' are the same chemical")

    def _check_estimate(self, rule: Property) -> None:
        """An estimate is made once for each chemical, from nominal values."""
        self.used_in_estimates.update(rule.needs)
        for name in rule.needs:
            for said in (said for group in self._said.get(name, {}).values() for said in group):
                if any(dimension != "chemical" for dimension, _ in said.where):
                    raise InputError(
                        f"{rule.name} would be estimated from {name}, "
                        f"which varies in {said.statement.place}; give {rule.name} itself"
                    )
                if said.statement.spec.dist and not said.is_shipped:
                    self._notes.append(
                        f"the spread of {name} does not reach the estimate of {rule.name}"
                    )
