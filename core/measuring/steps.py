"""Long work as a generator, which a preview can leave between two steps and take up again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

from ..errors import Undefined
from ..features.space import Steps
from ..time_budget import TimeBudget

T = TypeVar("T")


class Job(Generic[T]):
    def __init__(self, start: Callable[[], Steps[T]]) -> None:
        self._start: Callable[[], Steps[T]] | None = start  # None once done, which frees what the work held.
        self._steps: Steps[T] | None = None
        self._results: list[T] = []
        self._refusal = ""

    def steps(self) -> Steps[T]:
        """The steps that are left."""
        while self._start:
            # Put back only after a whole step: a generator that any other error has ended starts anew.
            steps, self._steps = self._steps or self._start(), None
            try:
                share = next(steps)
            except StopIteration as end:
                self._results, self._start = [end.value], None
            except Undefined as error:
                self._refusal, self._start = str(error), None
            else:
                self._steps = steps
                yield share
        if not self._results:
            raise Undefined(self._refusal)
        return self._results[0]

    def finish(self, budget: TimeBudget, name: str) -> T:
        for share in self.steps():
            budget.check(name, share)
        return self._results[0]
