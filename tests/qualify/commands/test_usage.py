import pytest


@pytest.mark.parametrize("command", ["run", "plan", "fit", "tree", "verify"])
def test_a_missing_argument_is_named(command, mrm):
    """An old Typer beside a new Click passes None to the command instead."""
    done = mrm(command)
    assert (done.exit_code, "Missing argument" in done.stderr) == (2, True)
