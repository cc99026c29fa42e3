"""The one error that users are meant to see."""

import difflib
import errno
import re
from collections.abc import Iterable

from suite.common.user_code import users_line

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def redact(text: str) -> str:
    """Return the text with the passwords in its addresses masked."""
    text = re.sub(r"(://[^\s:/]*):\S*@", r"\1:***@", text)
    return re.sub(r"(?i)\b(password|pwd)=[^\s&;]+", r"\1=***", text)


class UserError(Exception):
    """A mistake that the user can put right, such as a wrong argument or a file that cannot be read.

    Parameters
    ----------
    message : str
        The cause and the cure. Passwords in addresses are masked.

    Examples
    --------
    >>> try:
    ...     suite.run("sim-theta", trails=10)
    ... except suite.UserError as error:
    ...     print(error)
    run has no argument `trails`. Did you mean 'trials'?
    """

    def __init__(self, message: str = "") -> None:
        super().__init__(redact(message))


def suggest(name: object, valid: Iterable[str]) -> str:
    """Return a sentence that offers the nearest valid name, or all of them if none is near."""
    names = {option.casefold(): option for option in sorted(valid)}
    near = difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.55)
    if near:
        return f"Did you mean '{names[near[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There is none to choose from."


def describe(error: BaseException) -> str:
    """Return an exception's message. Unless it is a UserError, that has its type and the user's line that led to it."""
    if isinstance(error, UserError):
        return str(error)
    line = users_line(error)
    return f"{type(error).__name__}: {error}" + (f" ({line})" if line else "")
