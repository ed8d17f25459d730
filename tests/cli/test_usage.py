"""What rests on Typer, whose older releases crash on these or let them through."""

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from codedpilot_cli.main import app


@pytest.mark.parametrize("command", get_command(app).commands)
def test_every_command_has_help(command):
    result = CliRunner().invoke(app, [command, "--help"])
    assert result.exit_code == 0 and "--json" in result.output


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["design", "--symbols=60", "--message-bits=120"], "Missing option '--modulation'"),
        (["design", "--modulation=qpsk", "--message-bits=60"], "Missing option '--symbols'"),
        (["bler"], "Missing argument"),
    ],
)
def test_what_is_required_is_asked_for(arguments, complaint):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 2 and complaint in result.output
