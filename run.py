"""Sets up what Tussock needs, then runs one of:

    python run.py demo [ARGS]            the demo; ARGS go to `tussock demo`
    python run.py test [ARGS]            the tests; ARGS go to pytest
    python run.py real-data FOLDER       the checks on real elevation files, which CONTRIBUTING.md lists
    python run.py bench [ARGS]           the benchmarks
    python run.py portability [CHECKS]   other platforms' shader compilers, and Vulkan's validation
    python run.py lint                   ruff, mypy and import-linter
    python run.py docs                   the manual as a site, in build/site

Python packages go into .venv, beside this file.
"""

# Only the standard library, and syntax old enough that an old Python gets as far as the version message.
from __future__ import annotations

import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)

REQUIREMENTS = {
    "demo": "requirements.txt",
    "test": "requirements-dev.txt",
    "real-data": "requirements-dev.txt",
    "lint": "requirements-dev.txt",
    "docs": "requirements-dev.txt",
    "bench": "requirements-bench.txt",
    "portability": "requirements.txt",
}
DRIVER_PACKAGES = ["mesa-vulkan-drivers", "libvulkan1"]
WINDOW_PACKAGES = [
    "xvfb",
    "xauth",
    "xdotool",
    "libx11-6",
    "libx11-xcb1",
    "libxcursor1",
    "libxi6",
    "libxinerama1",
    "libxrandr2",
]

# Each of these runs in the virtual environment, and answers with its exit code.
HAS_PINS = """import sys, importlib.metadata as m
sys.exit(any(m.version(name) != version for name, version in (pin.split("==") for pin in sys.argv[1:])))"""
HAS_CHECKOUT = """import os, sys, importlib.util as u, importlib.metadata as m
installed = next(file for file in m.files("tussock") if file.name == "RECORD").locate()
outdated = os.path.getmtime(installed) < os.path.getmtime(sys.argv[2])
sys.exit(outdated or not os.path.samefile(u.find_spec("tussock").origin, sys.argv[1]))"""
HAS_ADAPTER = """import sys, wgpu
sys.exit(all(a.info["backend_type"] == "OpenGL" for a in wgpu.gpu.enumerate_adapters_sync()))"""


class SetupError(Exception):
    """Set-up cannot go on. The message says what to do."""


def say(message: str) -> None:
    """Tells the user what is about to happen, apart from the command's own output."""
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def call(*command: str | Path, cwd: Path | None = None) -> int:
    """Runs a command to its end, and returns its exit code."""
    with subprocess.Popen(command, cwd=cwd) as child:
        previous = signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        while child.returncode is None:
            try:
                child.wait()
            except KeyboardInterrupt:
                continue  # Ctrl-C reached the child too, and it may have edits to save.
        signal.signal(signal.SIGTERM, previous)
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


def succeeds(*command: str | Path) -> bool:
    """Whether a command, run in silence, exits with 0."""
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def is_debian() -> bool:
    """Whether this is Debian, Ubuntu or a system built on them."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return False
    return bool({"debian", "ubuntu"} & {release["ID"], *release.get("ID_LIKE", "").split()})


def is_installed(package: str) -> bool:
    """Whether dpkg has a package."""
    found = subprocess.run(["dpkg-query", "-W", "-f=${db:Status-Status}\n", package], capture_output=True)
    return b"installed" in found.stdout.split()


def apt_install(packages: list[str], purpose: str) -> None:
    """Installs those of `packages` that are missing or, failing that, says how."""
    missing = [package for package in packages if not is_installed(package)]
    if not missing:
        return
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if not sudo or shutil.which("sudo"):
        say(f"installing {purpose} with {' '.join([*sudo, 'apt-get'])}: {' '.join(missing)}")
        apt = [
            *sudo,
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
            "-o",
            "DPkg::Lock::Timeout=120",
        ]
        # One stale source fails the update, though the others may have all that is needed.
        call(*apt, "update")
        if call(*apt, "install", "-y", "--no-install-recommends", *missing) == 0:
            return
    say(f"could not install {purpose}. As root, run: apt-get install {' '.join(missing)}")


def pins(requirements: Path) -> list[str]:
    """The `name==version` lines that hold on every platform, with those of included files."""
    text = requirements.read_text(encoding="utf-8")
    included = [
        pin for name in re.findall(r"(?m)^-r (\S+)", text) for pin in pins(requirements.parent / name)
    ]
    return included + re.findall(r"(?m)^[\w.-]+==[\w.]+$", text)


def make_environment() -> None:
    """Makes .venv, or completes one whose making was interrupted."""
    if succeeds(PYTHON, "-I", "-c", "import pip"):
        return
    if is_debian() and not succeeds(sys.executable, "-c", "import ensurepip"):
        apt_install(["python{}.{}-venv".format(*sys.version_info)], "Python's venv module")
    say(f"making a virtual environment in {VENV}")
    if call(sys.executable, "-m", "venv", VENV) != 0:
        raise SetupError(f"could not make {VENV}. If it exists, delete it; and install Python's venv module.")


def install_packages(requirements: Path) -> None:
    """Installs the pinned packages and this checkout, unless they are there already."""
    wanted: list[list[str | Path]] = []
    if not succeeds(PYTHON, "-I", "-c", HAS_PINS, *pins(requirements)):
        say(f"installing the packages in {requirements.name}")
        wanted.append(["-r", requirements])
    if not succeeds(PYTHON, "-I", "-c", HAS_CHECKOUT, ROOT / "app" / "__init__.py", ROOT / "pyproject.toml"):
        wanted.append(["--no-deps", "-e", ROOT])
    for arguments in wanted:
        if call(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments) != 0:
            raise SetupError(
                f"pip failed, as shown above. Check the network, or delete {VENV} to start afresh."
            )


def install_driver() -> None:
    """Sees to it that there is a GPU adapter, if only a software one."""
    if succeeds(PYTHON, "-I", "-c", HAS_ADAPTER):
        return
    if is_debian():
        apt_install(DRIVER_PACKAGES, "a software Vulkan driver, as there is no GPU adapter,")
    elif sys.platform == "linux":
        say("no GPU adapter. Install the Vulkan loader, and your GPU's Vulkan driver or Mesa's lavapipe.")
    else:
        say("no GPU adapter. Install or update the graphics driver: Tussock needs Vulkan, Metal or D3D12.")


def install_window_tools() -> None:
    """Sees to it that the window test has a display to open on."""
    if is_debian():
        apt_install(WINDOW_PACKAGES, "a virtual display for the window test")
    elif sys.platform == "linux" and not (shutil.which("Xvfb") and shutil.which("xdotool")):
        say("the window test needs Xvfb, xdotool and the X11 libraries. Install them to run it.")


def package_tree() -> Path:
    """The folder that holds the package as it is installed, which is how tools that read code find it."""
    if (ROOT / ".package" / "tussock" / "engine").is_dir():
        return ROOT / ".package"
    # Git for Windows checks the links in .package out as text files.
    copy = ROOT / "build" / "package"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(ROOT / "app", copy / "tussock")
    for name in ("demos", "engine", "shaders", "systems"):
        shutil.copytree(ROOT / name, copy / "tussock" / name)
    return copy


def lint() -> int:
    """Runs every check, also after one has failed."""
    tree = package_tree()
    checks: list[list[str | Path]] = [
        [SCRIPTS / "ruff", "check"],
        [SCRIPTS / "ruff", "format", "--check"],
        [SCRIPTS / "mypy", tree / "tussock", "run.py", "benchmarks", "docs/building", "portability"],
    ]
    # import-linter looks for the package in the folder that it is run in.
    layers = call(SCRIPTS / "lint-imports", ROOT / "pyproject.toml", "--no-cache", cwd=tree)
    return max(layers, *(call(*check, cwd=ROOT) for check in checks))


def build_docs() -> int:
    package_tree()
    if (status := call(SCRIPTS / "mkdocs", "build", cwd=ROOT)) == 0:
        say(f"open {ROOT / 'build' / 'site' / 'index.html'} in a browser")
    return status


def main(arguments: list[str]) -> int:
    """Sets up for the command that `arguments` name, runs it, and returns its exit code."""
    command, *rest = arguments or ["--help"]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command not in REQUIREMENTS or (command in ("lint", "docs") and rest):
        given = " ".join(arguments)
        raise SetupError(
            f'unknown command "{given}". Use demo, test, real-data, bench, portability, lint or docs.'
        )
    if command == "real-data" and not (len(rest) == 1 and Path(rest[0]).is_dir()):
        raise SetupError("real-data takes one folder of elevation files. CONTRIBUTING.md lists them.")
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(f"this is Python {platform.python_version()}. Run this with Python 3.11 or later.")
    make_environment()
    install_packages(ROOT / REQUIREMENTS[command])
    if command == "lint":
        return lint()
    if command == "docs":
        return build_docs()
    install_driver()
    if command == "demo":
        # From the user's own folder, so that the paths among the arguments keep their meaning.
        return call(SCRIPTS / "tussock", "demo", *rest)
    if command == "bench":
        return call(PYTHON, "-m", "benchmarks", *rest, cwd=ROOT)
    if command == "portability":
        return call(PYTHON, "-m", "portability", *rest, cwd=ROOT)
    if command == "real-data":
        return call(PYTHON, "-m", "pytest", f"--real-data={Path(rest[0]).resolve()}", cwd=ROOT)
    install_window_tools()
    # Compiling shaders takes one core, so two processes are quicker even on a software adapter.
    return call(PYTHON, "-m", "pytest", "--numprocesses=2", "--dist=loadfile", *rest, cwd=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except SetupError as error:
        say(str(error))
        sys.exit(2)
