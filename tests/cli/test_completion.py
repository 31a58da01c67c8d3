"""Bash completion, by pressing Tab in a real Bash. A stand-in for the program prints each completed line."""

import os
import re
import subprocess
from pathlib import Path

from conftest import PROGRAM

SCRIPT = Path(__file__).parents[2] / "drivers/cli/completion.bash"
COMPLETED = {
    "syn\t": "sync",
    "help max\t": "help maxcut",
    "--v\t": "--version",
    "sync ed\t": "sync edge table.csv",
    "umls A.npy fo\t\t": "umls A.npy folder/b.npy",
    "generate tom\t": "generate tomography",
    "generate ed\t": "generate ed",
    "sync a -meth\tst\t": "sync a -method staircase",
    "sync a --gr\t": "sync a --group",
    "sync a --group=ro\t": "sync a --group=rotation",
    "sync a --group=pose --truth=ed\t": "sync a --group=pose --truth=edge table.csv",
    "sync a -quiet \tqui\t": "sync a -quiet -quiet",
    "sync a -max_it ed\t": "sync a -max_it ed",
    "sync a -restart ed\t": "sync a -restart edge table.csv",
    "sync a -options_f\ted\t": "sync a -options_file edge table.csv",
    "complete -model \t": "complete -model low_rank",
    "umls a b -step \t": "umls a b -step optimal",
    "verify a b -meth\t": "verify a b -meth",
    "absent -meth\t": "absent -meth",
}


def test_tab_completes_commands_options_choices_and_files(syncproj):
    Path("folder").mkdir()
    for name in ["edge table.csv", "folder/b.npy"]:
        Path(name).touch()
    Path("start").write_text(f"""source '{SCRIPT}'
        syncproj() {{ if [[ $1 == --completions ]]; then '{PROGRAM}' "$@"; else echo "$*"; fi; }}""")
    keys = "".join(f"syncproj {typed}\n" for typed in COMPLETED)
    environment = os.environ | {"HOME": os.getcwd(), "INPUTRC": os.devnull, "TERM": "dumb"}
    done = subprocess.run(["bash", "--rcfile", "start", "-i"], input=keys, capture_output=True, text=True, timeout=120,
                          start_new_session=True, env=environment)
    assert done.stdout.splitlines()[-len(COMPLETED):] == list(COMPLETED.values())


def test_the_candidates_are_those_of_the_help(syncproj):
    def candidates(*words):
        return syncproj.run("--completions", *words).stdout.split()

    assert candidates("") == re.findall(r"^  ([a-z]+) ", syncproj.run("--help").stdout, re.M)
    text = syncproj.run("retrieve", "--help").stdout
    assert candidates("retrieve", "-") == ["-help", *re.findall(r"^  (-\w+)", text, re.M)]
    assert candidates("retrieve", "-method", "") == re.search(r"-method (\S+)", text)[1].split("|")
