"""The unit of work, and what comes of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cwcore import CwError, Prepared
from cwviewer.files.errors import FileError
from cwviewer.study.specimen import Member

WIDTH = 24
"""The most tasks in a block, which one worker does in a row."""


@dataclass(frozen=True)
class Held:
    """A large argument, which a worker is sent once and then keeps for a while under its key."""

    key: str
    value: Any = field(compare=False)


class Task(NamedTuple):
    """The call `function(*surfaces, *arguments)`, with a prepared surface for each member.

    The function must be a module's own, so that workers can import it.
    """

    function: Callable[..., Any]
    members: tuple[Member, ...]
    arguments: tuple[Any, ...] = ()

    def inputs(self) -> tuple[object, ...]:
        """Return what its result depends on."""
        return [member.shape for member in self.members], self.arguments


class Failure(NamedTuple):
    """Why a task has no result. A mesh that is to blame has its `shape` named, and a sentence."""

    cause: str
    shape: str | None = None

    @staticmethod
    def of(member: Member, error: Exception) -> "Failure":
        """Return the failure to prepare a member."""
        if not isinstance(error, FileError):
            cause = f"it could not be prepared ({describe(error)})"
            error = FileError(member.specimen.path, cause, "Inspect it with “cwviewer check”.")
        return Failure(str(error), member.shape)

    def reason(self, task: Task) -> str:
        """Return a sentence that names a file: the one to blame, or else the task's last."""
        if self.shape:
            return self.cause
        *others, last = (member.specimen for member in task.members)
        what = (
            f"it could not be compared with {others[0].name}" if others else "the work on it failed"
        )
        return str(FileError(last.path, f"{what} ({self.cause})", "Run again to try once more."))


def attempt(function: Callable[..., Any], *arguments: Prepared | Failure | object) -> Any:
    """Return what a function returns, given each `Held` as its value, or else a Failure."""
    values = [each.value if isinstance(each, Held) else each for each in arguments]
    try:
        return next((each for each in values if isinstance(each, Failure)), None) or function(
            *values
        )
    except Exception as error:  # One odd specimen must not end a night's work.
        return Failure(describe(error))


def describe(error: BaseException) -> str:
    """Return an error as a phrase that can stand in brackets."""
    text = str(error) if isinstance(error, CwError) else f"{type(error).__name__}: {error}"
    return text.rstrip(".: ")
