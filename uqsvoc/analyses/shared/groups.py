"""What a method ranks: the uncertain inputs, singly or in groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from uqsvoc.arrays import Integers
from uqsvoc.errors import InputError, located
from uqsvoc.problem.layout import labelled
from uqsvoc.problem.problem import Problem


@dataclass(frozen=True)
class Groups:
    """What is ranked: each input by itself, unless the settings group it."""

    names: list[str]
    long_names: list[str]
    rows: list[list[int]]

    @classmethod
    def of(cls, problem: Problem, stated: Mapping[str, list[str]] | None = None) -> "Groups":
        space, owner = problem.space, dict[str, str]()
        if not space.columns:
            raise InputError("there is nothing to rank: give at least one parameter a distribution")
        for group, members in (stated or {}).items():
            with located(f"groups.{group}"):
                if not members or (group in space.row and group not in members):
                    raise InputError("a group needs members, and a name that no other input has")
                for member in members:
                    name = space.uncertain_name(member)
                    if name in owner:
                        raise InputError(f"{name} is already in the group '{owner[name]}'")
                    owner[name] = group
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(space.names):
            rows.setdefault(owner.get(name, name), []).append(row)
        labels = [
            name if name in (stated or {}) else space.columns[members[0]].long_name
            for name, members in rows.items()
        ]
        return cls(list(rows), labels, list(rows.values()))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def of_row(self) -> Integers:
        membership = {row: group for group, rows in enumerate(self.rows) for row in rows}
        return np.array([membership[row] for row in sorted(membership)])

    def require_independence(
        self, problem: Problem, method: str, can_group: bool = True
    ) -> "Groups":
        group, row = self.of_row, problem.space.row
        for first, second in problem.space.copula.pairs:
            if group[row[first]] != group[row[second]]:
                remedy = "use [analyses.shapley] instead"
                if can_group:
                    remedy += f', or group them: groups = {{ both = ["{first}", "{second}"] }}'
                raise InputError(
                    f"{method} needs independent inputs, but {first} and {second} are correlated; "
                    f"{remedy}"
                )
        return self

    def coordinates(self, problem: Problem) -> dict[str, xr.Variable]:
        members = [" ".join(problem.space.names[row] for row in rows) for rows in self.rows]
        return {
            **parameter_axis(self.names, self.long_names),
            "members": labelled("parameter", members, "The inputs that this stands for"),
        }


def parameter_axis(names: Sequence[str], long_names: Sequence[str]) -> dict[str, xr.Variable]:
    return {
        "parameter": labelled("parameter", np.array(names, dtype=str), "Parameter"),
        "parameter_name": labelled(
            "parameter", np.array(long_names, dtype=str), "Parameter's name"
        ),
    }
