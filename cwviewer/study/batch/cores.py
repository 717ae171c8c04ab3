"""How many workers this computer can keep busy."""

from cwcore.comparison import available_cores

WORKER_MEMORY = 450 * 2**20
"""The bytes that a worker needs: its libraries, compiled code and the surfaces that it holds."""


def default_jobs(reserved: int = 0) -> int:
    """Return one for each core, or fewer if the free memory, less `reserved` bytes, is short."""
    import psutil  # Only now: a single pair does without it.

    room = (psutil.virtual_memory().available - reserved) // WORKER_MEMORY
    return max(1, min(available_cores(), int(room)))
