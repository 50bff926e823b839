"""The start of the `gopf` process."""

import atexit
import gc
import os

from gopf.options import BLAS_THREADS


def run() -> None:
    """The two settings save a fifth of a small case's run. A library has no right to make them."""
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))  # Others would start and never work.
    atexit.register(gc.freeze)  # Or Python's exit would look through all of SciPy for garbage.

    from gopf.frontend.cli.main import main

    main(prog_name="gopf")


if __name__ == "__main__":
    run()
