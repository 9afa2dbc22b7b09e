"""The package's errors."""

from typing import Any


class ChorefairError(Exception):
    """The base of every error that chorefair raises."""


class InputError(ChorefairError, ValueError):
    """Input that cannot be used. The message names the cause and the place."""


class InfeasibleError(InputError):
    """No allocation meets the constraints.

    Attributes
    ----------
    agents, chores : tuple
        The witness: chores that only these agents may do, who cannot take them all; or agents who
        may do only these chores, which are too few for them.
    """

    def __init__(
        self, message: str, agents: tuple[Any, ...] = (), chores: tuple[Any, ...] = ()
    ) -> None:
        super().__init__(message)
        self.agents, self.chores = agents, chores


class BudgetError(ChorefairError, RuntimeError):
    """A search ran out of steps, or of the time that the caller gave it.

    Attributes
    ----------
    best : Allocation or None
        The best allocation found, where the search had one.
    """

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class CertificateError(ChorefairError, RuntimeError):
    """A result failed its exact check. From a solver, this is a bug in chorefair."""
