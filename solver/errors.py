"""The errors that a user can cause and mend."""


class StandoffError(ValueError):
    """Bad input. The message names the cause and the mend, and is fit to show to a user."""


class InfeasibleError(StandoffError):
    """No plan keeps all the rules. `rules` describes a smallest set that cannot hold together."""

    def __init__(self, message: str, rules: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.rules = rules
