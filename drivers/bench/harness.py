"""What the benchmarks share. Import it before NumPy: it limits BLAS to one thread."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple, Sequence

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

Report = dict[str, Any]


class Headline(NamedTuple):
    """A row of the table that compare.py prints. Without a peer, `theirs` is None."""

    work: str
    beside: str
    ours: float  # median seconds; GB/s where `is_rate`
    theirs: float | None
    target: float | None = None  # of the ratio
    is_rate: bool = False

    def ratio(self) -> float | None:
        """Above 1 where we are ahead."""
        if self.theirs is None:
            return None
        return self.ours / self.theirs if self.is_rate else self.theirs / self.ours


def geometric_mean(work: str, cases: list[Headline], target: float | None = None) -> Headline:
    peers = [case.theirs for case in cases if case.theirs is not None]
    return Headline(f"{work}, geometric mean of {len(cases)}", cases[0].beside,
                    statistics.geometric_mean(case.ours for case in cases),
                    statistics.geometric_mean(peers) if len(peers) == len(cases) else None, target)


def parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with the options that every benchmark has."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--program", type=Path, default=Path(__file__).parents[2] / "build/bin/syncproj")
    result.add_argument("--repeats", type=int, default=7)
    result.add_argument("--headlines", type=Path, help="a file to which the main results are added, as lines of JSON")
    return result


def data_files(*patterns: str) -> list[Path]:
    """Those under the folder SYNCPROJ_DATA, if that is set."""
    folder = os.environ.get("SYNCPROJ_DATA")
    return [path for pattern in patterns for path in sorted(Path(folder).glob(pattern))] if folder else []


def if_installed(peer: Path | None) -> Path | None:
    if peer and not peer.exists():
        print(f"there is no {peer}, so that peer is not measured", file=sys.stderr)
        return None
    return peer


def run(program: Path, *words: object, launcher: Sequence[str] = ()) -> None:
    subprocess.run([*launcher, str(program), *map(str, words), "-quiet"], check=True)


def timed(*command: object) -> tuple[float, str]:
    """The seconds of a whole process, and what it printed."""
    began = time.perf_counter()
    printed = subprocess.check_output(list(map(str, command)), text=True)
    return time.perf_counter() - began, printed


def solve(program: Path, folder: Path, *words: object, launcher: Sequence[str] = ()) -> Report:
    """Runs a solving command, and returns its report."""
    run(program, *words, "-report", folder / "report.json", launcher=launcher)
    report: Report = json.loads((folder / "report.json").read_text())
    return report


def require(condition: bool, message: str) -> None:
    """A time counts only if the answer is right."""
    if not condition:
        raise SystemExit(f"wrong answer: {message}")


def growth(small: float, large: float, style: str) -> str:
    """Two cells of a Markdown table."""
    return f"{small:{style}} → {large:{style}} | {large / small:.1f}"


def conclude(options: argparse.Namespace, *headlines: Headline) -> None:
    if options.headlines:
        with open(options.headlines, "a") as file:
            file.writelines(json.dumps(headline) + "\n" for headline in headlines)
