"""Stated limits, and the refusal of work that cannot fit in memory."""

from pathlib import Path

MAX_RESAMPLES = 10_000_000
MAX_STARTS = 10_000
MAX_STEPS = 10_000
MAX_ENCODED_COLUMNS = 50_000
MAX_GROUPS = 100
# With more, the gaps that chance leaves near the rounding of float32.
MAX_OBSERVATIONS = 10_000_000_000
MAX_DISTANCE_ROWS = 20_000
MAX_MODEL_COLUMNS = 500
MAX_BLOCK_LENGTH = 100_000_000
MAX_FORMULA_LENGTH = 1_000_000
MAX_FORMULA_DEPTH = 30
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_SHEET_CELLS = 20_000_000

# Asking the system costs more than a small test does.
_ALWAYS_FITS = 2**26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that this process can still take, within its container's limit and its own."""
    import psutil

    available = int(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        try:
            limit = int(Path(path).read_text())
        except (OSError, ValueError):
            continue
        available = min(available, limit - psutil.Process().memory_info().rss)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            available = min(available, cap - process.memory_info().vms)
    return max(available, 0)


def require_memory(n_bytes: float, purpose: str, remedy: str) -> None:
    if n_bytes > _ALWAYS_FITS and n_bytes > (available := available_memory()):
        raise MemoryError(
            f"{purpose} needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is free. {remedy}"
        )


def require_room_for_file(n_bytes: int) -> None:
    """For what a compressed file unpacks to. Reading it takes some copies of that."""
    remedy = "Keep only the rows and columns that you need, or save it as Parquet."
    if n_bytes > MAX_UNPACKED_BYTES:
        raise MemoryError(f"The file unpacks to over {MAX_UNPACKED_BYTES / 1e9:g} GB. {remedy}")
    require_memory(4 * n_bytes, "The unpacked file", remedy)
