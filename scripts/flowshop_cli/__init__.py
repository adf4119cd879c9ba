"""The `flowshop` command: parsing and printing only."""

import gc
import os
import sys

__all__ = ["main"]


def main() -> None:
    # Importing numba makes a few hundred thousand objects that live for ever; collecting among them only costs time.
    gc.disable()
    from flowshop_cli.app import app
    from flowshop_cli.output import listen, say
    from flowshop_env import InputError, MissingExtraError

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    listen()
    try:
        app(prog_name="flowshop")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)
    finally:
        gc.freeze()
