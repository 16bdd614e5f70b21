import os

from qualify.commands.interrupt import end_on_interrupt


def main() -> None:
    end_on_interrupt()  # Before the imports, which are most of a small run's time.
    # How a sum is split among threads changes its last digits. NumPy reads these as it loads.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    from qualify.cli import app
    from qualify.files.command_lines import arguments

    app(arguments(), prog_name="mrm")


if __name__ == "__main__":
    main()
