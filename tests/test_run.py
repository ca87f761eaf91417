"""run.py, with the commands that it would start recorded in place of being run."""

import importlib.util
import os
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from paths import ROOT


@pytest.fixture
def run():
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def calls(run, monkeypatch):
    """What is started on a Debian machine that has nothing yet, for a user who has sudo."""
    started = []
    monkeypatch.setattr(
        run, "call", lambda *command, cwd=None: started.append(" ".join(map(str, command))) or 0
    )
    monkeypatch.setattr(run, "succeeds", lambda *command: False)
    monkeypatch.setattr(run, "is_debian", lambda: True)
    monkeypatch.setattr(run, "is_installed", lambda package: False)
    monkeypatch.setattr(run.shutil, "which", lambda name: name if name == "sudo" else None)
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    return started


def test_a_fresh_demo_installs_only_what_it_needs(run, calls, capsys):
    assert run.main(["demo", "--at", "-1,2,3"]) == 0
    assert calls[-1].endswith("tussock demo --at -1,2,3")
    assert calls[-2].startswith("sudo ") and calls[-2].endswith("mesa-vulkan-drivers libvulkan1")
    assert any(call.endswith("requirements.txt") for call in calls)
    assert not any("xvfb" in call or "requirements-" in call for call in calls)
    assert "installing a software Vulkan driver" in capsys.readouterr().err


def test_root_needs_no_sudo(run, calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    run.main(["test", "-k", "heap"])
    assert calls[-1].endswith("-m pytest --numprocesses=2 --dist=loadfile -k heap") and "xvfb" in calls[-2]
    assert not any(call.startswith("sudo") for call in calls)


def test_other_systems_are_told_what_to_install(run, calls, monkeypatch, capsys):
    monkeypatch.setattr(run, "is_debian", lambda: False)
    run.main(["bench"])
    assert not any("apt-get" in call for call in calls)
    assert "no GPU adapter. Install" in capsys.readouterr().err


def test_the_portability_checks_get_their_names_and_a_driver(run, calls):
    assert run.main(["portability", "tint", "msl"]) == 0
    assert calls[-1].endswith("-m portability tint msl") and "mesa-vulkan-drivers" in calls[-2]


def test_a_ready_machine_installs_nothing(run, calls, monkeypatch):
    monkeypatch.setattr(run, "succeeds", lambda *command: True)
    monkeypatch.setattr(run, "is_installed", lambda package: True)
    run.main(["test"])
    assert calls == [f"{run.PYTHON} -m pytest --numprocesses=2 --dist=loadfile"]


def test_exit_codes(run):
    assert run.call(sys.executable, "-c", "raise SystemExit(5)") == 5
    wrong = subprocess.run([sys.executable, ROOT / "run.py", "dmeo"], capture_output=True, text=True)
    assert (
        wrong.returncode == 2
        and "Use demo, test, real-data, bench, portability, lint or docs" in wrong.stderr
    )


def test_the_probe_notices_a_missing_or_different_package(run):
    probe = (sys.executable, "-I", "-c", run.HAS_PINS)
    assert run.succeeds(*probe, f"numpy=={metadata.version('numpy')}")
    assert not run.succeeds(*probe, "numpy==1.0")
    assert not run.succeeds(*probe, "not-installed==1.0")


def test_the_probe_notices_a_changed_pyproject(run, tmp_path):
    probe = (sys.executable, "-I", "-c", run.HAS_CHECKOUT, ROOT / "app" / "__init__.py", tmp_path / "toml")
    (tmp_path / "toml").touch()
    assert not run.succeeds(*probe)
    os.utime(tmp_path / "toml", (0, 0))
    assert run.succeeds(*probe)


def test_without_links_the_package_is_copied_as_it_is_installed(run, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "ROOT", tmp_path)
    for folder in ("app", "demos", "engine", "shaders", "systems"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "old.py").touch()
    run.package_tree()
    for folder in ("app", "engine"):
        (tmp_path / folder / "old.py").rename(tmp_path / folder / "new.py")
    package = run.package_tree() / "tussock"
    assert sorted(os.listdir(package)) == ["demos", "engine", "new.py", "shaders", "systems"]
    assert os.listdir(package / "engine") == ["new.py"]


def test_the_links_for_editors_follow_the_source():
    """To add one, run `ln -s ../../app/NAME .package/tussock/`."""
    sources = [
        *(ROOT / "app").iterdir(),
        *(ROOT / name for name in ("demos", "engine", "shaders", "systems")),
    ]
    wanted = {path.name: f"../../{path.relative_to(ROOT).as_posix()}" for path in sources}
    links = (ROOT / ".package" / "tussock").iterdir()
    found = {
        link.name: link.readlink().as_posix() if link.is_symlink() else link.read_text("utf-8")
        for link in links
        if link.name != "__pycache__"
    }
    assert found == {name: target for name, target in wanted.items() if name != "__pycache__"}


def test_pyproject_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    folders = {
        ".".join(["tussock", *path.parent.relative_to(ROOT).parts[top == "app" :]])
        for top in ("app", "demos", "engine", "shaders", "systems")
        for path in (ROOT / top).rglob("*.py")
    }
    assert set(listed) == folders


def test_run_py_needs_only_the_standard_library():
    assert subprocess.run([sys.executable, "-I", "-S", ROOT / "run.py"], capture_output=True).returncode == 0


def test_the_pins_satisfy_pyproject():
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    here = [pin for pin in pins if not pin.marker or pin.marker.evaluate()]
    pinned = {pin.name: str(pin.specifier).removeprefix("==") for pin in here}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["all"]):
        if not wanted.marker or wanted.marker.evaluate():
            assert pinned[canonicalize_name(wanted.name)] in wanted.specifier
