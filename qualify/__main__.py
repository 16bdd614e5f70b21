from qualify.cli import app

app(prog_name="mrm")
