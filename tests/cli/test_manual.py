"""Runs the manual's `console` blocks, a section at a time, and compares what they print with what the page shows."""

import os
import re
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest
from conftest import MPIEXEC, PROGRAM

TOP = Path(__file__).parents[2]
NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"


def sessions(page):
    """For each section, its commands, each with the lines shown below it."""
    found = {}
    for section in re.split(r"^#+ ", (TOP / page).read_text(), flags=re.M):
        script = "".join(re.findall(r"^```console\n(.*?)^```", section, re.M | re.S))
        if steps := re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", script, re.M):
            found[section.split("\n")[0]] = [(command, shown.splitlines()) for command, shown in steps]
    return found


def agrees(shown, printed):
    """`...` stands for any text. A decimal holds to its last digit, and a whole number to 1e-6."""
    pieces = re.split(NUMBER, shown)
    pattern = NUMBER.join(re.escape(text).replace(re.escape("..."), ".*") for text in pieces[::2])
    match = re.fullmatch(pattern, printed)
    slacks = [0.6 * 10 ** Decimal(number).as_tuple().exponent if "." in number else 1e-6 for number in pieces[1::2]]
    return match and all(abs(float(number) - float(value)) <= slack
                         for number, value, slack in zip(pieces[1::2], match.groups(), slacks))


EXAMPLES = sessions("docs/examples.md")
SESSIONS = sessions("README.md") | EXAMPLES


@pytest.mark.parametrize("section", SESSIONS)
def test_an_example_prints_what_its_page_shows(syncproj, section):
    Path("build").mkdir()
    Path("build/bin").symlink_to(Path(PROGRAM).parent)
    environment = os.environ | {"PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}"}
    for command, shown in SESSIONS[section]:
        done = subprocess.run(re.sub(r"^mpirun", MPIEXEC, command), shell=True, env=environment, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300)
        assert done.returncode == 0 and "syncproj: warning" not in done.stdout, f"{command}\n{done.stdout}"
        printed = iter(done.stdout.splitlines())
        for line in shown:
            assert any(agrees(line, other) for other in printed), f"{command}\nlacks: {line}\n{done.stdout}"


def test_every_command_has_an_example(syncproj):
    for name in re.findall(r"^  ([a-z]+) ", syncproj.run("--help").stdout, re.M):
        assert any(command.startswith(f"syncproj {name} ") for command, _ in EXAMPLES[name])


def test_a_page_that_is_wrong_would_fail():
    assert agrees("error 0, 1.50; ...", "error -2e-16, 1.504; 7 steps")
    for printed in ["error 0.01, 1.5; ", "error 0, 1.51; ", "error 0, -1.5; ", "misfit 0, 1.5; "]:
        assert not agrees("error 0, 1.50; ...", printed)
