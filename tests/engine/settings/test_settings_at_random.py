"""Any settings file, and any model that one names, gives a Config or an Error, in bounded memory and time.

For a longer run: `TUSSOCK_SEEDS=100 python run.py test tests/engine/settings/test_settings_at_random.py`.
"""

import faulthandler
import json
import os
import random
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import psutil
from gltf_files import data_uri, png
from paths import FIXTURES

import tussock as tk

FILES = 100 * int(os.environ.get("TUSSOCK_SEEDS", 1))
MOST_BYTES, MOST_SECONDS = 2**30, 30
"""For one file, and memory beyond what the process held before the first."""

MODELS = sorted((FIXTURES / "models").glob("*.glb"))
TERRAINS = [
    'kind = "landscape"\nsea = 0.2',
    'kind = "heightmap"\nsource = "map.npy"\nmetres_per_pixel = [2, 3]',
    'kind = "heightmap"\nsource = [[0, 1], [2, 3]]',
    'kind = "volume"\narray = [[[1, -1]]]',
    'kind = "field"\nwgsl = "a.wgsl"',
]
GROWTHS = [f'kind = "{kind}"' for kind in ("shell", "quads", "tessellate", "snow", "pyramids", "blades")] + [
    'kind = "scatter"\ngeometry = "a.glb"\nup = "z"',
    'kind = "geoshader"\nwgsl = "a.wgsl"\ngeometry = ["rock", "a.glb"]\nparams = { tint = "red" }',
]
KINDS = [tk.Landscape, tk.Heightmap, tk.Volume, tk.Field, tk.Shell, tk.Quads, tk.Tessellate, tk.Snow]
KINDS += [tk.Pyramids, tk.Blades, tk.Scatter, tk.GeoShader]
VALUES = r"""nan inf -inf 1e999 1e308 1e-320 -0.0 -1 0 1 2 0.5 70000 0xffffffffffffffffff true false
    07:32:00 1979-05-27T07:32:00Z [] {} [[]] [[],[]] "" "\u0000" "\u0000.wgsl" "\n" "é" "." ".." "none"
    "red" "#" "#12" "rgb(,)" "rgb(nan,1,1)" "hsl(inf,1,1)" "hsv(1e999,2,3)" "hsluv(1,2,3)" "f()" "~nobody/x.y"
    "rock" "world.toml" "map.npy" "a.png" "a.glb" "a.wgsl" "a.png/b.c" "*[.png"
    1979-05-27 "int16" "big" "grey" "low" """.split()
# What, repeated, has cost one parser or another much time, memory or stack.
RUNS = [
    "[",
    "{a=",
    "a.",
    '"a".',
    "9",
    "_1",
    '"',
    "'",
    "\\",
    ",",
    ',"',
    ',"\\"',
    "{",
    " ",
    "\n",
    "[[a]]\n",
    "../",
]
JSON_VALUES = [None, True, -1, 0, 1, 2, 3, 5, 6, 5121, 5126, 70000, 2**31, 10**30, 0.5, 1e308, float("nan")]
JSON_VALUES += ["", "VEC2", "VEC4", "MAT4", "SCALAR", "INDICES", "QUATERNION", "data:,", [], [0], [0, 0], {}]


def any_value(rng, depth=0):
    if rng.random() < 0.4:
        return rng.choice(["0", "0.5", "1", "2", "1e-29", "[0, 1]"])
    kind = rng.randrange(16 if depth < 3 else 10)
    if kind < 10:
        return rng.choice(VALUES)
    if kind < 13:
        return f"[{','.join([any_value(rng, depth + 1)] * rng.randint(1, 4))}]"
    if kind < 15:
        return f"[{','.join(any_value(rng, depth + 1) for _ in range(rng.randint(1, 4)))}]"
    cls = rng.choice(KINDS)
    return f'{{kind="{cls.__name__}",{rng.choice(list(cls.model_fields))}={any_value(rng, depth + 1)}}}'


def with_bytes_changed(rng, content, start=0):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        content[rng.randrange(start, len(content))] = rng.choice([0, 255, rng.randrange(256)])
    return content[: rng.randrange(start, len(content))] if rng.random() < 0.1 else content


def mangle_settings(rng):
    tables = [
        (tk.Config, "seed = 7"),
        (tk.Sky, "[sky]"),
        (tk.Wind, "[wind]"),
        (None, f"[terrain]\n{rng.choice(TERRAINS)}"),
        (tk.Material, '[[materials]]\nname = "pré"\ntexture = "a.png"'),
        (None, f"[[materials.geoshader]]\n{rng.choice(GROWTHS)}"),
    ]
    texts = [text for _, text in tables]
    index = rng.randrange(len(tables))
    cls = tables[index][0] or next(cls for cls in KINDS if f'"{cls.__name__.lower()}"' in texts[index])
    for key in rng.sample([*cls.model_fields, "kind"], rng.choice([1, 1, 2])):
        texts[index] = re.sub(rf"(?m)^{key} = .*", "", texts[index]) + f"\n{key} = {any_value(rng)}"
    # A table that the root has given as a key would only be TOML's own error.
    given = re.findall(r"(?m)^(\w+) =", texts[0])
    text = "\n".join(
        t for t in texts if not any(t.lstrip("[").startswith(key) for key in given) or t is texts[0]
    )
    if rng.random() < 0.1:
        place, run = rng.randrange(len(text)), rng.choice(RUNS)
        text = text[:place] + run * rng.choice([1, 100, 5000, 200_000 // len(run)]) + text[place:]
    content = text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))
    Path("world.toml").write_bytes(with_bytes_changed(rng, content) if rng.random() < 0.1 else content)


def places_in(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield tree, key
        if isinstance(value, dict | list):
            yield from places_in(value)


def mangle_model(rng):
    content = rng.choice(MODELS).read_bytes()
    end = 20 + int.from_bytes(content[12:16], "little")
    if rng.random() < 0.4:
        content = with_bytes_changed(rng, content, rng.choice([0, end, end]))
    else:
        root = json.loads(content[20:end])
        root["buffers"][0]["uri"] = data_uri(content[end + 8 :])
        for owner, key in rng.sample(list(places_in(root)), rng.randint(1, 3)):
            owner[key] = rng.choice(JSON_VALUES)
            if isinstance(owner, dict) and rng.random() < 0.2:
                del owner[key]
        content = json.dumps(root).encode()
    Path("a.glb").write_bytes(content)
    Path("world.toml").write_text(
        '[[materials]]\nname = "a"\ngeoshader = {kind = "scatter", geometry = "a.glb"}'
    )


def loads():
    faulthandler.dump_traceback_later(MOST_SECONDS, exit=True)
    try:
        config = tk.Config.load("world.toml")
    except tk.Error as error:
        assert "world.toml: " in str(error) and len(str(error)) < 2000, str(error)[:2000]
        assert not re.search("MemoryError|alloc", str(error)), error
        return False
    return bool(config.describe()) and config == config.replace()


def fuzz():
    np.save("map.npy", np.eye(3))
    Path("a.png").write_bytes(png())
    Path("a.glb").write_bytes(MODELS[-1].read_bytes())
    Path("a.wgsl").write_text("fn generate(base: Triangle) {}")
    warnings.simplefilter("ignore", UserWarning)
    faulthandler.enable()
    if sys.platform == "linux":  # No other system enforces such a cap.
        cap = psutil.Process().memory_info().vms + MOST_BYTES
        psutil.Process().rlimit(psutil.RLIMIT_AS, (cap, cap))
    for mangle in (mangle_settings, mangle_model):
        loaded = 0
        for number in range(FILES):
            mangle(random.Random(number))
            loaded += loads()
        print(loaded / FILES)


def test_a_mangled_file_loads_or_raises_our_error(tmp_path):
    done = subprocess.run([sys.executable, __file__], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), f"The files that did it are in {tmp_path}"
    assert [0.05 < float(share) < 0.9 for share in done.stdout.split()] == [True, True]


if __name__ == "__main__":
    fuzz()
