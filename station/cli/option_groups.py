"""Options that several commands share, declared once as the parameters of a function."""

import functools
import inspect
from collections.abc import Callable

Command = Callable[..., None]


def taking(*, without: tuple[str, ...] = (), **groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Put each group's options in place of the parameter with its name, which gets what the group returns.

    Options named in `without` are not offered, and keep their defaults.
    """
    members = {
        name: [option for key, option in inspect.signature(group).parameters.items() if key not in without]
        for name, group in groups.items()
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**given: object) -> None:
            made = {
                name: group(**{option.name: given.pop(option.name) for option in members[name]})
                for name, group in groups.items()
            }
            command(**given, **made)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for parameter in members.get(name, [own])
        ]
        gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gathered

    return decorate
