"""The `tussock` command: its arguments, and how errors and warnings reach the terminal."""

import io
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from tussock.commands import bundled, values
from tussock.commands.demo import show_demo
from tussock.commands.doctor import examine
from tussock.commands.edit import open_editor
from tussock.commands.export import export_region
from tussock.commands.loading import load_config
from tussock.commands.new import write_game
from tussock.commands.report import write_report
from tussock.engine.errors import Error

app = typer.Typer(
    help="Tussock, a voxel terrain engine for Python games.",
    epilog="A mistake prints its message and exits with 2, and Ctrl-C exits with 130. Progress and warnings "
    "go to stderr. `python -m tussock` is the same command.",
    # The manual's reference shows the same texts.
    rich_markup_mode="markdown",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, help: str, panel: str | None = None) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


def _argument(metavar: str, help: str) -> object:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def _map_option(metavar: str, help: str) -> object:
    return _option(metavar, help, _MAP_PANEL)


_MAP_PANEL = "For a heightmap file"
_WORLDS = "A settings file (.toml), a heightmap file, or several neighbouring tiles of one heightmap."
_DEMOS = (
    f"{_WORLDS} Or a bundled demo: {', '.join(f'`{name}`' for name in bundled.names())}. The number or the "
    "subject is enough, as in `5` or `geoshader`."
)

_Source = Annotated[str, _argument("WORLD.toml", "A settings file, or one heightmap file.")]
_Preset = Annotated[
    str | None, _option("NAME", "The quality: `low`, `medium` or `high`. It overrides the settings.")
]
_Seed = Annotated[int | None, _option("N", "The world's random seed. It overrides the settings.")]

_Spacing = Annotated[
    str | None,
    _map_option("M", "The metres between samples: one number, or `X,Z`. By default what the file states."),
]
_HeightRange = Annotated[
    str | None,
    _map_option(
        "LOW,HIGH",
        "The heights, in metres, that black and white stand for. It overrides any scale in the file.",
    ),
]
_HeightUnit = Annotated[
    str | None,
    _map_option(
        "UNIT",
        "The unit of the heights: `metres`, `feet` or `us_feet`. By default what the file states, or metres.",
    ),
]
_Shape = Annotated[str | None, _map_option("ROWS,COLUMNS", "The size of a raw file that is not square.")]
_ByteOrder = Annotated[
    str | None, _map_option("ORDER", "`little` or `big`, for a raw file whose samples do not show which.")
]
_Dtype = Annotated[
    str | None,
    _map_option("TYPE", "The type of a raw file's samples: `uint8`, `uint16`, `int16` or `float32`."),
]
_Encoding = Annotated[
    str | None,
    _map_option(
        "NAME",
        "How a colour image holds heights: `terrain_rgb`, `terrarium`, `grey` (the mean of the colours), "
        "`red`, `green`, `blue` or `alpha`.",
    ),
]
_Key = Annotated[
    str | None,
    _map_option(
        "NAME",
        "What to read: an array of an .npz file, a channel of an .exr file, or the files of a .zip archive "
        "whose names contain this text.",
    ),
]
_Nodata = Annotated[
    float | None,
    _map_option("VALUE", "The value that marks a missing sample. Such gaps are filled from their edges."),
]
_Legacy = Annotated[
    bool,
    typer.Option(
        "--legacy",
        help="Read the file as Tussock 1.0 did, which gives the ground that a save from 1.0 was made on.",
        rich_help_panel=_MAP_PANEL,
    ),
]


def _map_keys(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a `Heightmap`, from a command's flags of the same names."""
    return {
        key: flags[key] for key in ("height_unit", "byte_order", "dtype", "encoding", "key", "nodata")
    } | {
        "metres_per_pixel": values.spacing(flags["metres_per_pixel"]),
        "height_range": values.numbers("--height-range", flags["height_range"], "LOW,HIGH"),
        "shape": values.whole_pair("--shape", flags["shape"], "ROWS,COLUMNS"),
        "legacy": flags["legacy"] or None,
    }


@app.command()
def demo(
    context: typer.Context,
    source: Annotated[list[str] | None, _argument("WORLD", _DEMOS)] = None,
    preset: _Preset = None,
    seed: _Seed = None,
    at: Annotated[str | None, _option("X,Y,Z", "Where the camera starts, in metres.")] = None,
    look: Annotated[str | None, _option("X,Y,Z", "A point for the camera to look at.")] = None,
    size: Annotated[
        str | None,
        _option("WxH", "The size of the window or picture: 960x540 by default, and up to 8192 a side."),
    ] = None,
    time: Annotated[
        str | None, _option("HOUR", "The time of day, from 0 to 24, as `17.5` or `17:30`.")
    ] = None,
    screenshot: Annotated[
        Path | None,
        _option(
            "OUT.png",
            "Open no window: wait for the ground to load, and write a .png, .jpg or .webp picture. A bundled "
            "demo plays for one second first.",
        ),
    ] = None,
    save: Annotated[
        Path | None, _option("FILE", "Load edits from this save file, and keep new ones in it.")
    ] = None,
    metres_per_pixel: _Spacing = None,
    height_range: _HeightRange = None,
    height_unit: _HeightUnit = None,
    shape: _Shape = None,
    byte_order: _ByteOrder = None,
    dtype: _Dtype = None,
    encoding: _Encoding = None,
    key: _Key = None,
    nodata: _Nodata = None,
    legacy: _Legacy = False,
) -> None:
    """Walk, fly and dig in a world, or write a picture of it.

    With no WORLD you get edition 2 of the default landscape, or edition 1 if `--save` names a save that was
    made there. With no display, the command writes a picture such as `tussock.png`, and says so.

    In the window, keys 1 to 4 switch the debug views, and Q and E change the time of day.

    If neither a heightmap nor a flag gives the map's scale, the command chooses one and prints it as flags.

    A bundled demo takes `--screenshot`. `game` also takes `--preset` and `--save`, `gallery` takes
    `--preset`, and `09_saves` takes `--save`.
    """
    eye, focus = values.numbers("--at", at, "X,Y,Z"), values.numbers("--look", look, "X,Y,Z")
    pixels, hour = values.size("960x540" if size is None else size), values.hour(time)
    map_keys = _map_keys(context.params)
    if source and len(source) == 1 and (name := bundled.find(source[0])):
        flags = dict(preset=preset, seed=seed, at=eye, look=focus, size=size, time=hour, save=save)
        bundled.start(name, screenshot, {**flags, **map_keys})
        return
    keys: dict[str, Any] = {"preset": preset, "seed": seed, "lod": None if source else "error"}
    config = load_config(source, demos=bundled.names(), map_keys=map_keys, save=save, edition=2, **keys)
    show_demo(config, size=pixels, at=eye, look=focus, hour=hour, screenshot=screenshot, save=save)


@app.command()
def check(
    context: typer.Context,
    source: Annotated[list[str], _argument("WORLD", _WORLDS)],
    metres_per_pixel: _Spacing = None,
    height_range: _HeightRange = None,
    height_unit: _HeightUnit = None,
    shape: _Shape = None,
    byte_order: _ByteOrder = None,
    dtype: _Dtype = None,
    encoding: _Encoding = None,
    key: _Key = None,
    nodata: _Nodata = None,
    legacy: _Legacy = False,
) -> None:
    """Print how a settings file or a heightmap is understood, or what is wrong with it.

    This needs no GPU, and so it does not compile any WGSL.
    """
    print(load_config(source, map_keys=_map_keys(context.params)).describe(), end="")


@app.command()
def new(folder: Annotated[Path, _argument("DIR", "The folder for the game. It is made if missing.")]) -> None:
    """Write a small game to start from.

    The files are `main.py` (walking, digging and a score), `world.toml` (the settings) and `crystal.wgsl`
    (a material, which the running game reloads when you save it). If any of them exists, nothing is written.

    Play the game with `python DIR/main.py`. It saves to `save.tussock` in the same folder.
    """
    write_game(folder)


@app.command()
def edit(
    source: _Source,
    save: Annotated[Path, _option("FILE", "The save file that holds the edits. It is made if missing.")],
    at: Annotated[str | None, _option("X,Y,Z", "The point that the camera looks at first.")] = None,
    preset: _Preset = None,
    seed: _Seed = None,
    size: Annotated[str, _option("WxH", "The size of the window: 1280x720 by default.")] = "1280x720",
) -> None:
    """Sculpt, paint and plant a world in a window, and keep the result in a save file.

    A game opens the result with `tk.World(tk.Config.load("WORLD.toml"), save="FILE")`, and must use the same
    seed. The game's own data and entities in the save are kept. Escape or closing the window saves and quits.
    """
    centre, pixels = values.numbers("--at", at, "X,Y,Z"), values.size(size)
    open_editor(load_config(source, save=save, preset=preset, seed=seed), save=save, size=pixels, at=centre)


@app.command()
def export(
    source: _Source,
    out: Annotated[
        Path, _argument("OUT.glb", "The file to write: binary .glb, or .gltf with its buffers embedded.")
    ],
    at: Annotated[
        str | None,
        _option(
            "X,Y,Z",
            "The region's centre. By default the middle of a heightmap or volume, or else where the camera "
            "starts.",
        ),
    ] = None,
    radius: Annotated[
        float | None,
        _option(
            "M",
            "The metres from the centre to each side, up to 384 voxels. By default 64 voxels or, without "
            "`--at`, all of a heightmap or volume that is up to 512 voxels across.",
        ),
    ] = None,
    seed: _Seed = None,
    save: Annotated[
        Path | None, _option("FILE", "Apply the edits in this save file, which is only read.")
    ] = None,
    generated: Annotated[
        bool,
        typer.Option(
            "--generated",
            help="Add the plants and other geometry that geoshaders generate, as one mesh for each material. "
            "The chunks around the region may hold up to 8 million such triangles.",
        ),
    ] = False,
) -> None:
    """Write a region of a world as a glTF model.

    The region is a square of ground at every height for a `Landscape` or `Heightmap`, and a cube for a
    `Field` or `Volume`. It has the finest detail throughout, with normals and vertex colours. Textures and
    `surface` hooks are not baked in.
    """
    centre = values.numbers("--at", at, "X,Y,Z")
    export_region(
        load_config(source, save=save, seed=seed),
        out,
        at=centre,
        radius=radius,
        save=save,
        generated=generated,
    )


@app.command()
def doctor(
    report: Annotated[
        Path | None,
        _option(
            "FILE",
            "Run a longer examination, with a benchmark, and also write it to this text file for a bug "
            "report. It replaces a file of that name. Your home folder and user name are left out.",
        ),
    ] = None,
) -> None:
    """Check that Tussock works on this machine, and say what to install.

    It lists the packages, the optional extras, the GPU and its limits. Then it meshes, draws and digs a ball
    as a self-test. The exit code is 2 unless everything passes.
    """
    if report is None:
        examine()
    else:
        write_report(report)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit code: 2 for a mistake, and 130 after Ctrl-C."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="tussock")
        except Error as error:
            print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130
        except SystemExit as end:
            if not isinstance(end.code, int | None):
                raise
            return end.code or 0
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print("warning:", *str(message).split(), file=sys.stderr)
