"""The relaxation's value from CSDP, an independent solver."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest


def relaxation_value(C, block=1, known=()):
    """The largest tr CX over semidefinite X with identity blocks on the diagonal, and the entries (i, j, value)."""
    if not shutil.which("csdp"):
        pytest.skip("csdp is not installed")
    if np.iscomplexobj(C):
        return relaxation_value(np.block([[C.real, -C.imag], [C.imag, C.real]]), block, known) / 2
    n, size = len(C), np.abs(C).max()
    entries = [(i, j, float(i == j)) for j in range(n) for i in range(j - j % block, j + 1)] + list(known)
    lines = [str(len(entries)), "1", str(n), " ".join(repr(float(value)) for _, _, value in entries)]
    lines += [f"0 1 {i + 1} {j + 1} {float(C[i, j] / size)!r}" for i, j in zip(*np.nonzero(np.triu(C)))]
    lines += [f"{k + 1} 1 {i + 1} {j + 1} {1.0 if i == j else 0.5}" for k, (i, j, _) in enumerate(entries)]
    Path("sdp.dat-s").write_text("\n".join(lines) + "\n")
    done = subprocess.run(["csdp", "sdp.dat-s", "sdp.sol"], capture_output=True, text=True, timeout=120)
    assert re.search("Success", done.stdout), done.stdout
    multipliers = np.array(Path("sdp.sol").read_text().split("\n", 1)[0].split(), float)
    return size * multipliers @ [value for _, _, value in entries]
