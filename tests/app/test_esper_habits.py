"""What people do in any esper game works in a World."""

from dataclasses import dataclass

import esper
import pytest
from calls import Call
from worlds import small

import tussock as tk


@pytest.fixture
def world():
    with small(view_distance=8) as world:
        world.remove_system(tk.Draw)
        yield world


def test_esper_processors_run_once_a_frame_by_priority(world):
    class Plain(esper.Processor):
        def process(self):
            log.append("plain")

    log = []
    esper.add_processor(Plain())
    esper.add_processor(Call(log.append), priority=5)
    esper.add_processor(both := Call(lambda dt: log.append("both")))
    world.add_system(both)
    for _ in range(2):
        world.step(0.5)
    esper.remove_processor(Plain)
    world.step(0.25)
    assert log == [0.5, "plain", "both"] * 2 + [0.25, "both"]


@pytest.mark.parametrize("when", ["before", "after", "input", "update"])
def test_a_game_that_calls_esper_process_itself_still_gets_one_run_a_frame(world, when):
    class Paint(esper.Processor):
        def process(self, screen):
            painted.append(screen)

    ran, painted = [], []
    esper.add_processor(Call(ran.append))
    esper.add_processor(Paint())
    if when in world.systems:
        world.add_system(Call(lambda dt: esper.process("screen")), when)
    for frame in range(1, 4):
        for moment in ("before", "step", "after"):
            {"step": world.step, when: lambda: esper.process("screen")}.get(moment, int)()
        assert len(ran) == frame and painted == ["screen"] * frame


def test_a_games_own_events(world):
    @dataclass
    class Scored:
        points: int

    heard = []
    world.on(Scored, heard.append)
    world.send(Scored(3))
    world.send("nobody listens")
    world.off(Scored, heard.append)
    world.send(Scored(4))
    assert heard == [Scored(3)]


def test_closing_an_inner_world_returns_to_the_outer_one(world):
    outer = esper.current_world
    middle, inner = small(view_distance=8), small(view_distance=8)
    middle.close()
    assert esper.current_world != outer
    inner.close()
    assert esper.current_world == outer
    with pytest.raises(tk.ShaderError):
        small(tk.Field("fn density(p: vec3f) -> f32 { return q; }"))
    assert esper.current_world == outer


def test_bodies_move_without_streaming(world):
    world.remove_system(tk.StreamChunks)
    world.remove_system(tk.FollowViewers)
    esper.create_entity(transform := tk.Transform((0, 2, 0)), body := tk.Body())
    for _ in range(5000):
        world.step()
        if body.grounded:
            break
    assert transform.position[1] == pytest.approx(0.5, abs=0.1)


def test_assigning_a_setting_warns_and_says_what_to_use(world, recwarn):
    world.wind, world.score = tk.Wind(strength=0), 3
    assert not recwarn
    with pytest.warns(UserWarning, match=r"Config\(sky=\.\.\.\).*time_of_day"):
        world.sky = "red"
    with pytest.warns(UserWarning, match=r"Config\(seed=") as caught:
        world.seed = 5
    assert world.seed == 5 and caught[0].filename == __file__
