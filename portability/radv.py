"""Compiles each compute shader for an AMD GPU that is not there, and looks for spilled registers.

Mesa's RADV driver has a null device, which makes pipelines and runs nothing.
`python -m portability.radv FILE...` makes those of some modules, in that process.
"""

import re
import sys
from pathlib import Path

import wgpu

from portability.harness import Result, Skipped, output_of
from portability.recording import modules
from portability.tools import debian_packages

_FAMILY = "navi21"
_MARK = "Compiling "


def _compile(paths: list[str]) -> None:
    adapters = [each for each in wgpu.gpu.enumerate_adapters_sync() if each.info["backend_type"] == "Vulkan"]
    for adapter in adapters[:1]:
        device = adapter.request_device_sync()
        for path in map(Path, paths):
            # The driver's figures go to stderr too, so they follow this line.
            print(_MARK + path.name, file=sys.stderr, flush=True)
            module = device.create_shader_module(code=path.read_text("utf-8"))
            device.create_compute_pipeline(layout="auto", compute={"module": module})


def check() -> Result:
    if sys.platform != "linux":
        raise Skipped("RADV is a driver for Linux.")
    debian_packages("Mesa's RADV driver", "mesa-vulkan-drivers")
    drivers = ":".join(map(str, Path("/usr/share/vulkan/icd.d").glob("radeon_icd*.json")))
    if not drivers:
        raise Skipped("this system's Mesa has no RADV.")
    null_device = dict.fromkeys(("VK_ICD_FILENAMES", "VK_DRIVER_FILES"), drivers)
    null_device |= {"RADV_FORCE_FAMILY": _FAMILY, "RADV_DEBUG": "shaderstats,nocache"}
    kernels = [path for path in modules() if "@compute" in path.read_text("utf-8")]
    _, *reports = output_of(sys.executable, "-m", "portability.radv", *kernels, env=null_device).split(_MARK)
    if not reports:
        raise Skipped("this version of RADV offers no null device.")
    faults = []
    for report in reports:
        name, spills = report.split()[0], re.findall(r"Spilled [SV]GPRs: (\d+)", report)
        if not spills:
            faults.append(f"{name}: the driver gave no figures.")
        elif spilled := sum(map(int, spills)):
            faults.append(f"{name}: {spilled} registers are spilled.")
    return Result(f"{len(reports)} compute shaders, for {_FAMILY}", faults)


if __name__ == "__main__":
    _compile(sys.argv[1:])
