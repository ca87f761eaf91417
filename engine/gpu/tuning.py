"""All that depends on whether the adapter is a GPU or runs on the CPU."""

from dataclasses import dataclass

from tussock.engine.settings.presets import Preset


@dataclass(frozen=True)
class Tuning:
    preset: Preset
    """The preset for a Config that names none."""
    page_threads: int
    """Threads that share a page. A CPU pays for idle threads, and a GPU for too few."""
    chunk_seconds: float
    """Roughly what building a chunk takes. Streaming spends half a frame, within its bounds."""
    shadow_frames: int
    """Frames that may pass before shadows show swaying nearby, or any change farther off."""
    noise_mips: str
    """The filter between the noise's mip levels. Blending doubles a CPU's cost, and noise hides the steps."""
    lamps_from_start: bool
    """Whether shaders include lamps before the scene has one. A CPU pays even for code that it skips."""
    compiles_ahead: bool
    """Whether the shaders for night and for diving are compiled at the start, and not when first needed."""


HARDWARE = Tuning("medium", 32, 0.00001, 0, "linear", lamps_from_start=True, compiles_ahead=True)
SOFTWARE = Tuning("low", 8, 0.003, 4, "nearest", lamps_from_start=False, compiles_ahead=False)
