"""The inside of a sandbox: calls come in on standard input, and lines of JSON go out."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any, BinaryIO

from catcheck.campaign.store import encode


def serve() -> None:
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Nothing that a job reads or prints may touch the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, calls), daemon=True).start()
    line = "ready"
    while True:
        sys.stdout.flush()
        outbox.write(line.encode() + b"\n")
        outbox.flush()
        line = _answer(calls.get())


def _listen(inbox: BinaryIO, calls: "queue.SimpleQueue[bytes]") -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(inbox))
    # The campaign is gone, so nobody waits for the job in hand.
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def _answer(call: bytes) -> str:
    try:
        function, arguments = pickle.loads(call)
        return encode({"record": _checked(function(**arguments)), "error": None})
    except (Exception, SystemExit):
        return encode({"record": None, "error": traceback.format_exc()})


def _checked(record: Any) -> Any:
    if not isinstance(record, dict):
        raise TypeError(f"a job must return a dict, not {type(record).__name__}")
    return record


if __name__ == "__main__":
    serve()
