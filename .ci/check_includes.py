"""Checks that each #include points the way that the first table of docs/architecture.md allows."""

import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[1]
TOPS = ["include", "src", "drivers"]


def allowed_by_folder(page: str) -> dict[Path, set[str]]:
    """The names of the folders whose headers each may include."""
    libraries = {folder.name for folder in (ROOT / "src").iterdir() if folder.is_dir()}
    allowed = {}
    for path, cell in re.findall(r"^\| `(\w+/\w+)/` \|.*\|(.*)\|$", page, re.MULTILINE):
        named = set(re.findall(r"`(\w+)`", cell)) | (libraries if "`src/`" in cell else set())
        allowed[ROOT / path] = named | {Path(path).name, "syncproj"}
    return allowed


def violations(allowed: dict[Path, set[str]]) -> Iterator[str]:
    folders = [folder for top in TOPS for folder in sorted((ROOT / top).iterdir()) if folder.is_dir()]
    ours = {folder.name for folder in folders} | {".."}
    for folder in folders:
        if folder not in allowed:
            yield f"{folder.relative_to(ROOT)}: docs/architecture.md doesn't list this folder"
            continue
        for path in sorted(path for path in folder.rglob("*") if path.suffix in {".c", ".h", ".cpp", ".hpp"}):
            for number, line in enumerate(path.read_text().splitlines(), 1):
                found = re.match(r'\s*#\s*include\s*["<]([\w.]+)/', line)
                if found and found[1] in ours - allowed[folder]:
                    yield f"{path.relative_to(ROOT)}:{number}: {folder.name} may not include {found[1]}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(allowed_by_folder((ROOT / "docs/architecture.md").read_text()))) or 0)
