"""The `vlasphere` command."""

from .support import catching_signals, collect_garbage_seldom


def main() -> None:
    collect_garbage_seldom()
    # The imports take seconds, and a signal in that time must not kill the job.
    with catching_signals():
        from .cli import main as run_command

        run_command()


if __name__ == "__main__":
    main()
