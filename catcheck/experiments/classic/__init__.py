"""The worst-case functions of the literature and our own, under CAT and the methods they target."""

from catcheck.campaign.jobs import Job, Record
from catcheck.experiments.classic import growth, limits, rates
from catcheck.experiments.study import Effort, Study


def jobs(effort: Effort) -> list[Job]:
    return [*rates.jobs(effort), *growth.jobs(effort), *limits.jobs(effort)]


def summarise(records: list[Record]) -> Record:
    def of(part: str) -> list[Record]:
        return [record[part] for record in records if part in record]

    return {**rates.summarise(of("rate")), "growth": of("growth"), "limits": of("limit")[0]}


STUDY = Study(jobs, summarise)
