"""Errors that reach the user as a cause and a remedy, with no traceback."""


class StationError(Exception):
    """Something could not be done. Commands exit with 1."""

    exit_code = 1

    def __init__(self, cause: str, remedy: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}" if self.remedy else self.cause


class InputError(StationError, ValueError):
    """A file, option or argument is wrong, and nothing was changed. Commands exit with 2."""

    exit_code = 2
