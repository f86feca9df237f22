"""The `vlasphere` command."""

from . import signals


def main() -> None:
    # The imports take seconds, and a signal in that time must not kill the job.
    with signals.catching():
        from .cli import main as run_command

        run_command()


if __name__ == "__main__":
    main()
