"""New symbols that clash with none of the user's."""

from collections.abc import Iterable
from itertools import chain, count

import sympy as sp


class Namer:
    def __init__(self, taken: Iterable[sp.Symbol]) -> None:
        self.taken = {_look(symbol.name) for symbol in taken}

    def one(self, *wishes: str) -> sp.Symbol:
        """The first wish that is free, else the first with a number."""
        names = chain(wishes, (f"{wishes[0]}_{k}" for k in count(1)))
        name = next(name for name in names if _look(name) not in self.taken)
        self.taken.add(_look(name))
        return sp.Symbol(name)

    def series(self, length: int, *letters: str) -> list[sp.Symbol]:
        """Such as a_1, a_2, a_3, with the first letter for which all are free."""
        for letter in chain(letters, (letters[0] * k for k in count(2))):
            names = [f"{letter}_{k}" for k in range(1, length + 1)]
            if not self.taken & set(map(_look, names)):
                return [self.one(name) for name in names]
        raise AssertionError("the letters never run out")


def _look(name: str) -> str:
    """`k1` and `k_1` are printed alike."""
    return name.replace("_", "")
