import gc
import os

from qualify.commands.interrupt import end_on_interrupt


def main() -> None:
    end_on_interrupt()  # Before the imports, which are most of a small run's time.
    # How a sum is split among threads changes its last digits. NumPy reads these as it loads.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    # Imports make many objects and no garbage, so looking for some only slows them.
    gc.disable()
    from qualify.commands.program import needed_by, program
    from qualify.files.command_lines import arguments

    words = arguments()
    app = program(needed_by(words))
    gc.freeze()
    gc.enable()
    app(words, prog_name="mrm")


if __name__ == "__main__":
    main()
