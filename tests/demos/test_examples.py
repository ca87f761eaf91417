"""Each numbered example starts from the command line, draws, and warns of nothing."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from quick import quick  # noqa: F401

import tussock as tk
from tussock import demos
from tussock.cli import main
from tussock.commands import bundled

EXAMPLES = sorted(Path(demos.__file__).parent.glob("[0-9]*.py"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_short_and_draws_its_world(path, quick, capsys, monkeypatch):  # noqa: F811
    text, drawn, screenshot = path.read_text("utf-8"), [], tk.World.screenshot
    shaders = [demos.shader(name).read_text("utf-8") for name in re.findall(r'shader\("(.*?)"\)', text)]
    assert "".join([text, *shaders]).count("\n") < 60

    def counting(world):
        drawn.append(world.stats().ground_triangles)
        return screenshot(world)

    monkeypatch.setattr(tk.World, "screenshot", counting)
    assert main(["demo", path.stem, "--screenshot", "out.png"]) == 0
    assert "warning" not in capsys.readouterr().err
    with Image.open("out.png") as picture:
        assert drawn[0] > 0 and np.asarray(picture).std(axis=(0, 1)).max() > 8


def test_an_example_answers_to_its_number_and_its_subject():
    assert {bundled.find(word) for word in ("3", "03", "Field", "03_field")} == {"03_field"}
    assert {bundled.find(word) for word in ("20", "two_players")} == {"20_two_players"}
    assert [bundled.find(word) for word in (None, "", "0", "field.toml", "editor")] == [None] * 5


@pytest.mark.parametrize(
    ("line", "words"), [("game --seed 3", "--preset, --save"), ("01_wrld", 'Did you mean "01_world"')]
)
def test_a_mistake_in_starting_one_names_the_cure(line, words, capsys):
    assert main(["demo", *line.split()]) == 2
    assert words in capsys.readouterr().err
