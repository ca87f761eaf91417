"""`tussock doctor --report`."""

import getpass
import sys
from pathlib import Path

import pytest

from tussock.cli import main
from tussock.commands import report


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examine_with(monkeypatch, *statements):
    """Has the examining process run these first."""
    flag, code = report._EXAMINER
    start = "import os, pathlib, tussock as tk; from tussock.commands import doctor"
    monkeypatch.setattr(report, "_EXAMINER", (flag, "\n".join([start, *statements, code])))


def labels(text):
    return {line[:12].strip() for line in text.splitlines()}


def test_a_report_has_what_a_bug_report_needs(monkeypatch, capsys):
    examine_with(
        monkeypatch,
        "import functools; doctor._MOST_FRAMES = 2",
        "doctor.Config = functools.partial(tk.Config, view_distance=32, horizon_distance=0, shadows=False)",
    )
    Path("report.txt").write_text("an older report")
    assert main("doctor --report report.txt".split()) == 0
    text = Path("report.txt").read_text("utf-8")
    assert labels(text) >= set("Python Packages Adapter Backend Driver Feature Limit Benchmark".split())
    assert text.count(": ok") == 3 and "ms a frame" in text and "trimesh" in text and "older" not in text
    assert text.endswith("Result      passed\n")
    assert str(Path("report.txt").absolute()) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("raise tk.DeviceError('No usable GPU') from OSError('why')", ["No usable GPU", "why", "failed"]),
        ("open(pathlib.Path.home() / 'no such file')", ["FileNotFoundError", "'~", "doctor.py", "failed"]),
        ("os.write(2, b'panic \\xff\\n'); os.abort()", ["panic", "in examine", "crashed"]),
    ],
)
def test_a_failure_leaves_the_lines_before_it_and_the_error(fault, words, monkeypatch, capsys):
    examine_with(monkeypatch, f"def fail(): {fault}", "doctor.get_gpu = fail")
    assert main("doctor --report report.txt".split()) == 2
    text = Path("report.txt").read_text("utf-8")
    assert labels(text) >= {"Python", "Packages", "Result"}
    assert [word for word in words if word not in text] == []
    assert str(Path(report.__file__).parent) not in text and sys.prefix not in text
    assert "report.txt" in capsys.readouterr().err


@pytest.mark.parametrize("path", ["nowhere/report.txt", "."])
def test_an_unwritable_path_is_refused_before_the_work(path, capsys):
    assert main(["doctor", "--report", path]) == 2
    printed = capsys.readouterr()
    assert "cannot be written" in printed.err and printed.out == ""


@pytest.mark.parametrize(
    ("home", "line", "cleaned"),
    [
        ("/home/max", "VK_DRIVER_FILES=/home/max/icd.json", "VK_DRIVER_FILES=~/icd.json"),
        ("/home/max", "/media/max/disk max-bind-groups 8", "/media/USER/disk max-bind-groups 8"),
        ("/home/max", 'File "/srv/secret/wgpu/api.py", line 1', 'File "wgpu/api.py", line 1'),
        (r"C:\Users\Max Roe", r"'c:\\users\\max roe\\a' C:/Users/Max Roe/b", r"'~\\a' ~/b"),
        ("/", "/usr/lib", "/usr/lib"),
    ],
)
def test_nothing_private_is_written(home, line, cleaned, monkeypatch):
    monkeypatch.setattr("os.path.expanduser", lambda _: home)
    monkeypatch.setattr(getpass, "getuser", lambda: "max")
    assert report.without_private(line) == cleaned
