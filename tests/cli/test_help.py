import shlex

import pytest
from typer.main import get_command

from ocrpipe.cli import app
from tests.commands import EXAMPLES, ocrpipe

COMMANDS = get_command(app).commands


def test_the_list_of_commands_gives_whole_summaries():
    listed = ocrpipe("--help").stdout.partition("Commands:")[2]
    assert all(f"\n  {name} " in listed for name in COMMANDS)
    assert "..." not in listed


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_in_the_docs_and_has_an_example_with_real_options(name):
    assert f"| `{name} " in (EXAMPLES.parent / "docs" / "commands.md").read_text()
    lines = map(str.strip, ocrpipe(name, "--help").stdout.splitlines())
    examples = [shlex.split(line) for line in lines if line.startswith(f"ocrpipe {name} ")]
    assert examples
    used = {word for example in examples for word in example if word.startswith("--")}
    assert used <= {
        flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts
    }
