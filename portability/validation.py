"""Plays scenes under Vulkan's validation layer, with its search for missing synchronisation on."""

import re
import sys

from portability.harness import BUILD, Result, Skipped, in_parallel, output_of
from portability.tools import debian_packages

_RUNS = [
    ("medium", "hardware-uncounted"),
    ("low", "software-counted"),
    ("gallery", "hardware-counted"),
    ("game", "hardware-uncounted"),
]
"""Each has a process of its own: the layer can take a new world's buffers for those of a closed one."""
_SYNCHRONISATION = "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION"
_SETTINGS = f"""khronos_validation.enables = {_SYNCHRONISATION}_EXT
khronos_validation.report_flags = error,info
khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
khronos_validation.log_filename = stdout
"""


def faults_in(log: str) -> list[str]:
    """The first error of each kind. Silence proves nothing unless the layer said that it was on."""
    if _SYNCHRONISATION not in log:
        return ["the layer did not report that it was validating synchronisation."]
    errors = reversed(re.findall(r"(Validation Error: \[ (\S+) \].*)", log))
    return list({kind: message for message, kind in errors}.values())


def check() -> Result:
    if sys.platform != "linux":
        raise Skipped("it is set up for Vulkan on Linux only.")
    debian_packages("Vulkan's validation layer", "vulkan-validationlayers")
    settings = BUILD / "vk_layer_settings.txt"
    settings.write_text(_SETTINGS, "utf-8")
    layer = {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", "VK_LAYER_SETTINGS_PATH": str(settings)}

    def play(run: tuple[str, str]) -> list[str]:
        log = output_of(sys.executable, "-m", "portability.scenes", *run, env=layer)
        return [f"{' as '.join(run)}: {fault}" for fault in faults_in(log)]

    return Result(f"{len(_RUNS)} worlds", [fault for found in in_parallel(play, _RUNS) for fault in found])
