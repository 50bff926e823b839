"""How one option of the problem is read, stored and written as a flag."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from gopf.options import check_choice


@dataclass(frozen=True)
class Option:
    flag: str
    help: str
    parse: Callable[[Any], Any]
    """Makes the value from what a caller gives, or what `store` gave. Raises `InputError`."""
    stored_as: Any
    """The type of what `store` gives."""
    store: Callable[[Any], Any] = lambda value: value
    """Turns the value into JSON, and loses nothing."""
    metavar: str | None = None
    """None for an option that takes no value."""
    repeats: bool = False
    choices: tuple[str, ...] = ()
    other: str | None = None
    """How a message calls another value, if not by the flag."""
    formerly: Any = None
    """What a file from before the option means, if not its default."""

    def words(self, value: Any) -> list[str]:
        """The words of a command line that give this value."""
        if self.metavar is None:
            return [self.flag] * value
        values = value if self.repeats else [] if value is None else [value]
        return [word for each in values for word in (self.flag, str(each))]


def flag(name: str, help: str, formerly: bool = False) -> Option:
    """An option that takes no value."""
    return Option(name, help, parse=bool, stored_as=bool, formerly=formerly)


def choice(flag: str, help: str, names: tuple[str, ...]) -> Option:
    """One of the names, in any letter case."""
    noun = flag.removeprefix("--").replace("-", " ")

    def parse(name: str) -> str:
        name = name.lower() if isinstance(name, str) and name.lower() in names else name
        check_choice(noun, name, names)
        return name

    return Option(flag, help, parse, str, metavar="NAME", choices=names, other=f"another {noun}")


def optional(option: Option, formerly: Any) -> Option:
    """The same option, where None leaves the choice to the case."""
    return replace(
        option,
        parse=lambda value: None if value is None else option.parse(value),
        formerly=formerly,
    )
