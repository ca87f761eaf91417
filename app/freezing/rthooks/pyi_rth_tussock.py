"""Keeps a frozen game's saves out of its bundle."""


def _start() -> None:
    # In a function, because this file shares its globals with the game's script.
    import sys
    from pathlib import Path

    from tussock.freezing.saves import redirect_saves

    redirect_saves(Path(vars(sys)["_MEIPASS"]))


_start()
del _start
