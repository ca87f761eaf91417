"""Compiling on other threads."""

import subprocess
import sys
import threading

import pytest

from tussock.engine.gpu.compiler import Compilation


def test_another_thread_does_the_work_once():
    threads, begun = [], threading.Event()

    def make():
        begun.set()
        threads.append(threading.current_thread())
        return "made"

    compilation = Compilation(make)
    assert begun.wait(60) and compilation.result() == compilation.result() == "made"
    assert [thread.name for thread in threads] == ["tussock-compiler"]


def test_a_caller_does_not_wait_for_busy_threads():
    release = threading.Event()
    busy = [Compilation(lambda: release.wait(60)) for _ in range(8)]
    assert Compilation(lambda: "made").result() == "made"
    release.set()
    assert all(each.result() for each in busy)


def test_an_error_goes_to_whoever_asks_and_the_threads_live_on():
    tried, worked = threading.Semaphore(0), threading.Event()
    failing = [Compilation(lambda: tried.release() or 1 / 0) for _ in range(8)]
    assert all(tried.acquire(timeout=60) for _ in failing)
    Compilation(lambda: worked.set() or "made")
    assert worked.wait(60)
    with pytest.raises(ZeroDivisionError):
        failing[0].result()


def test_exit_waits_only_for_what_has_begun():
    code = """
import threading, time
from tussock.engine.gpu.compiler import Compilation
begun = threading.Event()
for _ in range(1000):
    Compilation(lambda: begun.set() or time.sleep(0.2) or print("made") or True)
begun.wait()"""
    assert 0 < subprocess.check_output([sys.executable, "-c", code]).count(b"made") < 1000
