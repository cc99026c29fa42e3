"""The one error that users are meant to see."""

import difflib
import errno
import re
from collections.abc import Iterable

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def redact(text: str) -> str:
    """Without the passwords of the addresses in it."""
    text = re.sub(r"(://[^\s:/]*):\S*@", r"\1:***@", text)
    return re.sub(r"(?i)\b(password|pwd)=[^\s&;]+", r"\1=***", text)


class UserError(Exception):
    """Something the user can put right. The message names the cause and the cure."""

    def __init__(self, message: str = "") -> None:
        super().__init__(redact(message))


def suggest(name: object, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or all of them if none is near."""
    names = {option.casefold(): option for option in sorted(valid)}
    near = difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.55)
    if near:
        return f"Did you mean '{names[near[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There is none to choose from."


def describe(error: BaseException) -> str:
    """An exception in one line. Our own messages need no type name."""
    return str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"
