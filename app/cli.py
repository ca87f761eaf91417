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
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, help: str, panel: str | None = None) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


_MAP = "For a heightmap file"
_DEMOS = f"A settings file, a heightmap or its tiles, or one of: {', '.join(bundled.names())}."
_Source = Annotated[str, typer.Argument(metavar="WORLD.toml", help="A settings file, or a heightmap.")]
_Seed = Annotated[int | None, _option("N", "Picks the landscape.")]
_Spacing = Annotated[str | None, _option("M", "The spacing, or X,Z.", _MAP)]
_HeightRange = Annotated[str | None, _option("LOW,HIGH", "Metres of black and white.", _MAP)]
_HeightUnit = Annotated[str | None, _option("UNIT", "metres, feet or us_feet.", _MAP)]
_Shape = Annotated[str | None, _option("ROWS,COLUMNS", "Of a raw file.", _MAP)]
_ByteOrder = Annotated[str | None, _option("ORDER", "little or big, of a raw file.", _MAP)]
_Dtype = Annotated[str | None, _option("TYPE", "Of a raw file's samples.", _MAP)]
_Encoding = Annotated[str | None, _option("NAME", "How colours hold heights.", _MAP)]
_Key = Annotated[str | None, _option("NAME", "Which part of an .npz, .zip or .exr file.", _MAP)]
_Nodata = Annotated[float | None, _option("VALUE", "What marks a void.", _MAP)]
_Legacy = Annotated[bool, typer.Option("--legacy", help="Read it as Tussock 1.0 did.", rich_help_panel=_MAP)]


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
    source: Annotated[list[str] | None, typer.Argument(metavar="WORLD", help=_DEMOS)] = None,
    preset: Annotated[str | None, _option("P", "low, medium or high.")] = None,
    seed: _Seed = None,
    at: Annotated[str | None, _option("X,Y,Z", "Where the camera starts.")] = None,
    look: Annotated[str | None, _option("X,Y,Z", "A point to look at.")] = None,
    size: Annotated[str | None, _option("WxH", "Of the window or the picture; 960x540 unless given.")] = None,
    time: Annotated[str | None, _option("HOUR", "The time of day, as 17.5 or 17:30.")] = None,
    screenshot: Annotated[Path | None, _option("OUT.png", "Write a picture, and open no window.")] = None,
    save: Annotated[Path | None, _option("FILE", "Load and keep edits in this file.")] = None,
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
    """Walk, fly and dig in a world, or write a picture of it."""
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
    source: Annotated[
        list[str], typer.Argument(metavar="WORLD", help="A settings file, or a heightmap or its tiles.")
    ],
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
    """Print the settings or the map as understood, or what is wrong with them. Needs no GPU."""
    print(load_config(source, map_keys=_map_keys(context.params)).describe(), end="")


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")]) -> None:
    """Write a small game to start from. No file is ever overwritten."""
    write_game(folder)


@app.command()
def edit(
    source: _Source,
    save: Annotated[Path, _option("FILE", "Load and keep edits in this file. It is made if missing.")],
    at: Annotated[str | None, _option("X,Y,Z", "The point to look at first.")] = None,
    preset: Annotated[str | None, _option("P", "low, medium or high.")] = None,
    seed: _Seed = None,
    size: Annotated[str, _option("WxH", "Of the window; 1280x720 unless given.")] = "1280x720",
) -> None:
    """Sculpt, paint and plant a world in a window. A game opens the save."""
    centre, pixels = values.numbers("--at", at, "X,Y,Z"), values.size(size)
    open_editor(load_config(source, save=save, preset=preset, seed=seed), save=save, size=pixels, at=centre)


@app.command()
def export(
    source: _Source,
    out: Annotated[Path, typer.Argument(metavar="OUT.glb", help="A .glb or .gltf file.")],
    at: Annotated[str | None, _option("X,Y,Z", "The region's centre.")] = None,
    radius: Annotated[float | None, _option("M", "Metres from the centre to each side.")] = None,
    seed: _Seed = None,
    save: Annotated[Path | None, _option("FILE", "Apply this save's edits. It is only read.")] = None,
    generated: Annotated[bool, typer.Option("--generated", help="Add what geoshaders grow.")] = False,
) -> None:
    """Write a region of a world as glTF, with colours."""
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
    report: Annotated[Path | None, _option("FILE", "Also write all that a bug report needs.")] = None,
) -> None:
    """Show the adapter and its limits, run a self-test, and say what to install."""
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
