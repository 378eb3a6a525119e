"""Where and how a campaign's jobs run."""

import multiprocessing
import os
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from catcheck.campaign.jobs import Job, Outcome


@dataclass(frozen=True)
class Campaign:
    workers: int | None = None  # None: every core

    def run(
        self, jobs: Sequence[Job], on_outcome: Callable[[Outcome], None] = lambda _: None
    ) -> list[Outcome]:
        """One outcome for each job, in the order of `jobs`."""
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(self.workers or os.cpu_count(), context) as pool:
            futures = [pool.submit(_attempt, job) for job in jobs]
            for future in as_completed(futures):
                on_outcome(future.result())
        return [future.result() for future in futures]


def _attempt(job: Job) -> Outcome:
    start = time.perf_counter()
    try:
        with threadpool_limits(1):
            record = job.function(**job.arguments)
    except Exception:
        return Outcome(job.name, None, traceback.format_exc(), time.perf_counter() - start)
    return Outcome(job.name, record, None, time.perf_counter() - start)
