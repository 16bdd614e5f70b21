from qualify.commands.interrupt import end_on_interrupt
from qualify.commands.process import ending_at_once, importing, spare_numpy_tools


def main() -> None:
    end_on_interrupt()  # Before the imports, which are most of a small run's time.
    with ending_at_once():
        with importing():
            from qualify import second_process
            from qualify.commands.program import needed_by, program
            from qualify.files.command_lines import arguments

            words = arguments()
            if commands := needed_by(words):
                spare_numpy_tools()
            app = program(commands)
        second_process.allowed.set()
        app(words, prog_name="mrm")


if __name__ == "__main__":
    main()
