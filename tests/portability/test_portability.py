"""`python run.py portability`, without the tools that it installs."""

from importlib import import_module

import pytest


@pytest.fixture
def part():
    """Imports a module of portability/."""
    return lambda name: import_module(f"portability.{name}")


def test_a_skip_gives_its_reason_and_only_a_fault_fails(part, monkeypatch, tmp_path, capsys):
    command, harness = part("__main__"), part("harness")

    def skips():
        raise harness.Skipped("there is no Wine.")

    checks = {"a": skips, "b": lambda: harness.Result("all"), "c": lambda: harness.Result("all", ["X3507"])}
    monkeypatch.setattr(command, "CHECKS", checks)
    monkeypatch.setattr(command, "BUILD", tmp_path)
    assert command.main(["a", "b"]) == 0
    assert "a: skipped, as there is no Wine." in capsys.readouterr().out
    assert command.main(["c", "b"]) == 1
    assert "X3507" in (said := capsys.readouterr().out) and "1 passed, 1 failed, 0 skipped" in said
    with pytest.raises(SystemExit):
        command.main(["d"])
    assert "Choose from a, b, c" in capsys.readouterr().err


def test_a_failed_install_skips_and_is_tried_again(part, monkeypatch, tmp_path):
    tools, harness = part("tools"), part("harness")

    def offline(*command):
        raise harness.Failed("no network")

    monkeypatch.setattr(tools, "BUILD", tmp_path)
    monkeypatch.setattr(tools, "output_of", offline)
    with pytest.raises(harness.Skipped, match="no network"):
        tools.wheel("tool==1")
    monkeypatch.setattr(tools, "output_of", lambda *command: (command[-2] / "file").touch())
    assert (tools.wheel("tool==1") / "file").exists()


def test_fxc_is_given_every_entry_point(part):
    wgsl = """// @vertex fn retired() {}
        fn helper() {}
        @compute @workgroup_size(8, 8)
        fn main() {}
        @fragment fn pass2() {}"""
    assert list(part("fxc").entry_points(wgsl)) == [("main", "cs_5_1"), ("pass2_", "ps_5_1")]


def test_a_silent_validation_layer_is_a_fault(part):
    faults_in = part("validation").faults_in
    on = "Current Enables: VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION.\n"
    hazard = "Validation Error: [ SYNC-HAZARD-READ-AFTER-WRITE ] in a dispatch"
    assert faults_in(on) == []
    assert faults_in(f"{on}{hazard}\n{hazard} again\n") == [hazard]
    assert "did not report" in faults_in("")[0]
