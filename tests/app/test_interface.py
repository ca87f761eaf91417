"""What is public stays. tests/app/interface.txt records it: a line may be added there, but none may go.

`python tests/app/test_interface.py` appends what is new.
"""

import dataclasses
import inspect
import re
from importlib import resources
from pathlib import Path
from typing import get_args

import typer

import tussock as tk
from tussock.cli import app
from tussock.commands import bundled
from tussock.engine.ecs.schedule import STAGES
from tussock.engine.gpu.hooks import INTERFACES, declared_name
from tussock.engine.settings import BIOMES, Settings
from tussock.engine.settings.geoshaders import Adaptive, Smoothing, Spacing
from tussock.engine.settings.presets import Culling, Preset
from tussock.engine.window.hud import PLACES
from tussock.engine.window.screen import DEBUG_VIEWS

RECORD = Path(__file__).with_name("interface.txt")
MADE_BY_THE_ENGINE = """Autosave Chunk ChunkRemoved ChunkShown Density Draw Edited FollowViewers Geo Hit Hits
    Hud Input Mesh MoveBodies PlaceObjects ReloadShaders RunInstances Stats StreamChunks Terrain Trample
    TurnDay ChunkChanged SelectLod SampleDensity MeshChunks GenerateGeo SwapChunks RetireChunks
    Collided MoveRigidBodies Physics Piece Prop Props View Water Yield""".split()
INTERNAL = {"Mesh.owner", "Mesh.pages", "Geo.owner", "Geo.pages"}


def members(cls):
    """Each public member that is ours, with the attributes that its methods set."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("tussock"):
            assigned = re.findall(r"^ +((?:self\.\w+,? )+)= ", inspect.getsource(base), re.M)
            found |= dict.fromkeys(re.findall(r"self\.(\w+)", " ".join(assigned))) | vars(base)
    if dataclasses.is_dataclass(cls):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(cls))
    if issubclass(cls, Settings):
        found |= dict.fromkeys(cls.model_fields)
    return {
        name: member
        for name, member in found.items()
        if not name.startswith(("_", "model_")) and f"{cls.__name__}.{name}" not in INTERNAL
    }


def arguments(place, call):
    """`0:name` may be given first or by its keyword, and `name=` may be left out."""
    given = [each for each in inspect.signature(call).parameters.values() if each.name != "self"]
    for index, each in enumerate(given):
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.POSITIONAL_ONLY):
            yield f"{place}()", f"{index}:{each.name}"
        if each.default is not each.empty:
            yield f"{place}()", f"{each.name}="
        elif each.kind not in (each.POSITIONAL_OR_KEYWORD, each.POSITIONAL_ONLY):
            yield f"{place}()", str(each.replace(annotation=each.empty))


def python_names():
    for name in tk.__all__:
        thing = getattr(tk, name)
        yield "tussock", name
        if inspect.isclass(thing) and issubclass(thing, Exception):
            continue
        if name not in MADE_BY_THE_ENGINE:
            yield from arguments(name, thing)
        for member, value in members(thing).items() if inspect.isclass(thing) else ():
            yield name, member
            if inspect.isfunction(value) or isinstance(value, classmethod):
                yield from arguments(f"{name}.{member}", getattr(thing, member))


def commands_and_choices():
    for name, command in typer.main.get_command(app).commands.items():
        yield "commands", name
        yield from ((f"command {name}", flag) for p in command.params for flag in p.opts if flag[0] == "-")
    choices = {"demos": bundled.names(), "stages": STAGES, "places": PLACES, "views": DEBUG_VIEWS}
    kinds = dict(presets=Preset, culling=Culling, smoothing=Smoothing, spacing=Spacing, adaptive=Adaptive)
    for place, words in (choices | {"biomes": BIOMES} | {k: get_args(v) for k, v in kinds.items()}).items():
        yield from ((place, word) for word in words)


def wgsl_names():
    for kind, interface in INTERFACES.items():
        place = {"terrain": "field", "tessellate": "geoshader"}.get(kind, kind)
        yield from ((f"wgsl {place}", name) for name in sorted(interface.visible))
        yield from ((f"wgsl {place} hooks", "".join(each.split()[1:])) for each in interface.hooks)
        for name, fields in interface.types.items():
            yield from ((f"wgsl struct {name}", field.partition(":")[0]) for field in fields)


def present():
    return list(dict.fromkeys([*python_names(), *commands_and_choices(), *wgsl_names()]))


def recorded():
    lines = (line.split(" | ") for line in RECORD.read_text("utf-8").splitlines())
    return {(place, word) for place, words in lines for word in words.split()}


def test_nothing_that_was_promised_has_gone():
    assert len(recorded()) > 500 and sorted(recorded() - set(present())) == []


def test_the_shaders_declare_the_helpers_and_types_that_hooks_are_promised():
    shaders = Path(str(resources.files("tussock.shaders")))
    ours = re.sub("//.*", "", "\n".join(path.read_text("utf-8") for path in shaders.rglob("*.wgsl")))
    for interface in INTERFACES.values():
        for helper in interface.helpers:
            value = re.search(rf"^(var<\w+>|const) {declared_name(helper)}\b", ours, re.M)
            assert f"{helper} {{" in ours if helper.startswith("fn ") else value, helper
        for name, fields in interface.types.items():
            structs = re.findall(rf"struct {name} \{{(.*?)\}}", ours, re.S)
            assert any(all(field in each for field in fields) for each in structs), name


def test_every_public_name_and_member_is_documented():
    """A method or a property has a docstring, and its class's docstring names any other member."""
    missing = []
    for name in tk.__all__:
        thing = getattr(tk, name)
        if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):
            missing.append(name)
        if inspect.isclass(thing):
            text = " ".join(base.__doc__ or "" for base in thing.__mro__)
            for member, value in members(thing).items():
                has_code = inspect.isfunction(value) or isinstance(value, property | classmethod)
                if not (value.__doc__ if has_code else re.search(rf"`{member}`|\b{member}( \(.+\))?:", text)):
                    missing.append(f"{name}.{member}")
    assert not missing, " ".join(missing)


if __name__ == "__main__":
    new, old = {}, recorded()
    for place, word in present():
        if (place, word) not in old:
            new.setdefault(place, []).append(word)
    with RECORD.open("a", encoding="utf-8") as file:
        file.writelines(f"{place} | {' '.join(words)}\n" for place, words in new.items())
