"""Where and how a campaign's jobs run."""

import math
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from catcheck.campaign.jobs import Job, Outcome
from catcheck.campaign.local import cores, run_locally
from catcheck.campaign.sandbox import Parcel
from catcheck.campaign.store import Store, fingerprint
from catcheck.errors import InputError


@dataclass(frozen=True)
class Campaign:
    workers: int | None = None  # None: every core
    scheduler: str | None = None  # the address of a Dask scheduler, to use its workers instead
    store: Path | None = None  # the folder that takes each outcome as it arrives
    keep: bool = False  # whether the outcomes stay there once the campaign has finished
    retry: bool = False  # whether a job that is stored as failed runs again

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"the number of workers must be at least 1, not {self.workers}")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("give a number of workers or a scheduler, which has its own, not both")

    def run(
        self,
        jobs: Sequence[Job],
        on_outcome: Callable[[Outcome], None] = lambda _: None,
        deadline: float | None = None,
    ) -> list[Outcome]:
        """One outcome for each job, in the order of `jobs`, which is also the order of starting.

        A job that has not started within `deadline` seconds is dropped, and has no outcome.
        """
        with self.running(jobs, on_outcome, deadline) as outcomes:
            return outcomes

    @contextmanager
    def running(
        self,
        jobs: Sequence[Job],
        on_outcome: Callable[[Outcome], None] = lambda _: None,
        deadline: float | None = None,
    ) -> Iterator[list[Outcome]]:
        """Like `run`, but the outcomes stay stored until the block that uses them succeeds."""
        by_name, outcomes = _by_name(jobs), {}
        store = None if self.store is None else Store(self.store, fingerprint())
        if store is not None:
            store.prepare()
            for outcome in map(store.load, jobs):
                if outcome is not None and not (self.retry and outcome.record is None):
                    outcomes[outcome.name] = outcome
                    on_outcome(outcome)
        not_after = math.inf if deadline is None else time.time() + deadline
        parcels = [Parcel.of(job, not_after) for job in jobs if job.name not in outcomes]
        with closing(self._arrivals(parcels)) as arrivals:
            for outcome in arrivals:
                if store is not None:
                    store.save(by_name[outcome.name], outcome)
                outcomes[outcome.name] = outcome
                on_outcome(outcome)
        yield [outcomes[job.name] for job in jobs if job.name in outcomes]
        if store is not None and not self.keep:
            store.discard(jobs)

    def _arrivals(self, parcels: Sequence[Parcel]) -> Generator[Outcome, None, None]:
        if self.scheduler is None or not parcels:
            return run_locally(parcels, self.workers or cores())
        from catcheck.campaign.cluster import run_on_cluster  # needs the extra

        return run_on_cluster(parcels, self.scheduler)


def _by_name(jobs: Sequence[Job]) -> dict[str, Job]:
    for name, count in Counter(job.name for job in jobs).items():
        if count > 1:
            raise InputError(f"{count} jobs of one campaign are named {name!r}")
    return {job.name: job for job in jobs}
