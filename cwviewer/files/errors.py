"""The error for any file that cannot be read, used or written."""

from pathlib import Path

from cwcore.errors import CwError


class FileError(CwError):
    """One sentence that names the file and the cause, and one that gives the remedy.

    `cause` is a clause with no capital or full stop; `remedy` is a whole sentence.
    """

    def __init__(self, path: Path | str, cause: str, remedy: str) -> None:
        super().__init__(path, cause, remedy)
        self.path = Path(path)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.path.name or self.path} cannot be used: {self.cause}. {self.remedy}"


class WriteError(FileError):
    """`cause` is the system's own reason."""

    def __str__(self) -> str:
        where = f"{self.path.name} could not be written in {self.path.absolute().parent}"
        return f"{where}: {self.cause}. {self.remedy}"
