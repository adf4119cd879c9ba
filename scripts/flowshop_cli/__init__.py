"""The `flowshop` command: parsing and printing only."""

import gc
import os
import sys

__all__ = ["main"]

#: New objects between two garbage collections. Set by hand, far above Python's 700, since loading kernels makes many.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    """Run the command that `sys.argv` gives. Bad input ends it with one line on the error stream."""
    # Importing numba makes a few hundred thousand objects that live for ever; collecting among them only costs time.
    gc.disable()
    from flowshop_cli.app import app
    from flowshop_cli.output import BAD_INPUT, say, set_up_streams
    from flowshop_env import InputError, MissingExtraError

    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    set_up_streams()
    try:
        app(prog_name="flowshop")
    except BrokenPipeError:  # the reader has gone, as `head` does; the last flush must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # spares the collection at exit
