"""Runs the tests on SwiftShader, a second Vulkan implementation, which has no counted draws."""

import os
import subprocess
import sys
from pathlib import Path

from portability.harness import ROOT, Result, Skipped
from portability.tools import debian_packages

_DRIVER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")


def check() -> Result:
    if not _DRIVER.exists():
        debian_packages("SwiftShader", "chromium-common")
    if not _DRIVER.exists():
        raise Skipped(f"this system's chromium-common has no {_DRIVER}.")
    # The loader prefers the later name, where it knows both.
    driver = dict.fromkeys(("VK_ICD_FILENAMES", "VK_DRIVER_FILES"), str(_DRIVER))
    code = subprocess.call([sys.executable, ROOT / "run.py", "test", "-q"], env={**os.environ, **driver})
    return Result("the tests", [f"pytest ended with {code}, as shown above."] if code else [])
