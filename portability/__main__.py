"""Checks Tussock against other platforms' compilers and drivers, and installs what that takes."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

from portability import fxc, recording, swiftshader, translation, validation
from portability.harness import BUILD, Failed, Result, Skipped

CHECKS: dict[str, Callable[[], Result]] = {
    "record": recording.check,
    "tint": translation.tint,
    "hlsl": partial(translation.naga, "hlsl"),
    "msl": partial(translation.naga, "msl"),
    "fxc": fxc.check,
    "validation": validation.check,
    "swiftshader": swiftshader.check,
}
# That one is the whole test suite over again.
USUAL = [name for name in CHECKS if name != "swiftshader"]


def run_check(name: str) -> str:
    """Prints how a check went, and returns "passed", "failed" or "skipped"."""
    start = time.perf_counter()
    try:
        result = CHECKS[name]()
    except Skipped as reason:
        print(f"{name}: skipped, as {reason}", flush=True)
        return "skipped"
    except Failed as error:
        result = Result("it did not finish", [str(error)])
    verdict = "failed" if result.faults else "passed"
    headline = f"{name}: {verdict} in {time.perf_counter() - start:.0f} s: {result.summary}"
    print(headline, *result.faults, sep="\n  ", flush=True)
    return verdict


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python run.py portability", description=__doc__)
    choices = ", ".join(CHECKS)
    parser.add_argument("names", nargs="*", metavar="CHECK", help=f"{choices}; by default all but the last")
    names = parser.parse_args(arguments).names
    if unknown := set(names) - set(CHECKS):
        parser.error(f"no check is called {min(unknown)}. Choose from {choices}.")
    BUILD.mkdir(parents=True, exist_ok=True)
    verdicts = Counter(run_check(name) for name in names or USUAL)
    print("portability:", ", ".join(f"{verdicts[word]} {word}" for word in ("passed", "failed", "skipped")))
    return int(verdicts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
