"""What the benchmarks share. Import it before NumPy: it limits BLAS to one thread."""

import argparse
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Sequence

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

Report = dict[str, Any]


def parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with the options that every benchmark has."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--program", type=Path, default=Path(__file__).parents[2] / "build/bin/syncproj")
    result.add_argument("--repeats", type=int, default=7)
    return result


def run(program: Path, *words: object, launcher: Sequence[str] = ()) -> None:
    subprocess.run([*launcher, str(program), *map(str, words), "-quiet"], check=True)


def solve(program: Path, folder: Path, *words: object, launcher: Sequence[str] = ()) -> Report:
    """Runs a solving command, and returns its report."""
    run(program, *words, "-report", folder / "report.json", launcher=launcher)
    report: Report = json.loads((folder / "report.json").read_text())
    return report


def require(condition: bool, message: str) -> None:
    """A time counts only if the answer is right."""
    if not condition:
        raise SystemExit(f"wrong answer: {message}")
