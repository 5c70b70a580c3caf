"""Work is counted in steps, never by the clock, so a loaded machine gives the same proposal."""


class Effort:
    """A budget of steps. About three million take a second."""

    def __init__(self, steps: int, parent: "Effort | None" = None) -> None:
        self.left = steps
        self._parent = parent

    def __bool__(self) -> bool:
        return self.left > 0

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._parent is not None:
            self._parent.spend(steps)

    def share(self, steps: int) -> "Effort":
        """A smaller budget, whose spending counts against this one too."""
        return Effort(min(steps, self.left), self)
