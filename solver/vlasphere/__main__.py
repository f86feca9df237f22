"""The `vlasphere` command."""

import gc

from .support import catching_signals


def main() -> None:
    # numba's many objects live to the end, and searching them for cycles slows start and exit.
    gc.set_threshold(100_000)
    # The imports take seconds, and a signal in that time must not kill the job.
    with catching_signals():
        from .cli import main as run_command

        try:
            run_command()
        finally:
            gc.freeze()


if __name__ == "__main__":
    main()
