"""Jobs on this machine's cores."""

import os
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from catcheck.campaign.jobs import Outcome
from catcheck.campaign.sandbox import Parcel, Sandboxes


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(parcels: Sequence[Parcel], workers: int) -> Generator[Outcome, None, None]:
    """Outcomes as they arrive. Each thread only waits on a sandbox."""
    sandboxes = Sandboxes()
    with ThreadPoolExecutor(workers) as pool:
        try:
            for future in as_completed([pool.submit(sandboxes.attempt, p) for p in parcels]):
                if (outcome := future.result()) is not None:
                    yield outcome
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            sandboxes.close()
