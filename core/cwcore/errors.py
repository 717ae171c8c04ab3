"""The errors that a user can act on."""


class CwError(Exception):
    """Something the user can put right. The message is fit to show as it is."""


class SurfaceError(CwError):
    """A mesh, or a pair of meshes, that cannot be used.

    `cause` is a clause with no capital or full stop ("it has no faces"), so that a caller can
    put a file's name before it. `remedy` is a whole sentence.
    """

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"The surface cannot be used: {self.cause}. {self.remedy}"


class SettingsError(CwError, ValueError):
    """A setting outside its range."""
