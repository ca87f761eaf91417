"""`tussock new`: a small game to start from."""

import os
from importlib import resources
from pathlib import Path

from tussock.engine.errors import Error

_FILES = {
    "main.py": ("tussock.starter", "main.py"),
    "world.toml": ("tussock.starter", "world.toml"),
    "crystal.wgsl": ("tussock.shaders", "starter/crystal.wgsl"),
}


def write_game(folder: Path) -> None:
    """Writes all the files, or none."""
    if taken := [name for name in _FILES if os.path.lexists(folder / name)]:
        raise Error(
            f"{folder}: it has {' and '.join(taken)} already, which stays as it is. Name another folder."
        )
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, (package, source) in _FILES.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(resources.files(package).joinpath(source).read_bytes())
    except OSError as error:
        for path in written:
            path.unlink()
        raise Error(f"{folder}: cannot write a game there ({error.strerror}). Name another folder.") from None
    script = str(folder / "main.py")
    print(f"Wrote {', '.join(_FILES)} in {folder}. Play it with:")
    print("   ", "python", f'"{script}"' if " " in script else script)
