"""The largest inputs that are taken."""

from flowshop_env.errors import InputError

MAX_JOBS = 10_000
MAX_MACHINES = 500
MAX_SETUPS = 10**8
MAX_TIME = 1e15
MAX_CELLS = 25_000_000  # in one table
MAX_PAUSES = MAX_CELLS // 3  # between shifts, in one plan; each is a row of (machine, start, end)
MAX_FILE_BYTES = 512 * 2**20  # also for a workbook once unpacked


def check_size(n_jobs: int, n_machines: int, setups: bool = False) -> None:
    """Raise `InputError` for a size past the limits. Readers call this before they allocate.

    With `setups`, a matrix of setups between the jobs on each machine must fit too.
    """
    if n_jobs > MAX_JOBS:
        raise InputError(f"{n_jobs:,} jobs is past the limit of {MAX_JOBS:,}.")
    if n_machines > MAX_MACHINES:
        raise InputError(f"{n_machines:,} machines is past the limit of {MAX_MACHINES:,}.")
    if setups and n_machines * n_jobs**2 > MAX_SETUPS:
        raise InputError(f"{n_machines * n_jobs**2:,} setup values is past the limit of {MAX_SETUPS:,}.")
