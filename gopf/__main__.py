"""The start of the `gopf` process. It imports next to nothing before it can handle Ctrl-C."""

import os


def _interrupted(*_: object) -> None:
    """Nothing has been read or written yet, so there is nothing to tidy."""
    try:
        os.write(2, b"gopf: error: interrupted before the work began\n")
    finally:
        os._exit(130)


def run() -> None:
    """Makes the settings of the whole process, which a library has no right to make."""
    try:
        import signal

        from gopf.frontend.cli.process import handle_interrupts, prepare_process

        handle_interrupts(_interrupted)
        prepare_process()

        from gopf.frontend.cli.main import main

        main(prog_name="gopf", obj=lambda: handle_interrupts(signal.default_int_handler))
    except KeyboardInterrupt:
        _interrupted()
    finally:
        import signal

        for number in (signal.SIGINT, signal.SIGTERM):  # All is said, and only the exit is left.
            signal.signal(number, signal.SIG_IGN)


if __name__ == "__main__":
    run()
