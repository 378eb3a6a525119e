"""Jobs for the tests of campaigns. They live apart so that a worker can import them."""

import math
import os
import signal
import time
from pathlib import Path

import numpy as np


def draw(seed, log=None):
    if log:
        with Path(log).open("a") as stream:
            stream.write(f"{seed}\n")
    print("noise from a job")
    return {"draws": np.random.default_rng(seed).random(2), "infinite": math.inf}


def fail():
    raise ZeroDivisionError("no luck")


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def hang():
    time.sleep(3600)


def give(kind):
    return {"list": [], "set": {"a": {1}}}[kind]


def wait_for(gate):
    """Say which process runs this job, and under which, then wait until the file `gate` exists."""
    Path(f"{gate}.new").write_text(f"{os.getpid()} {os.getppid()}")
    Path(f"{gate}.new").replace(f"{gate}.pids")
    until(Path(gate).exists)
    return {"passed": True}


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError


def pids(gate):
    until(Path(f"{gate}.pids").exists)
    return [int(word) for word in Path(f"{gate}.pids").read_text().split()]


def has_ended(pid):
    try:
        os.kill(pid, 0)
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except ProcessLookupError:
        return True
    except FileNotFoundError:
        return False


def expected(seed):
    return {"draws": np.random.default_rng(seed).random(2).tolist(), "infinite": math.inf}
