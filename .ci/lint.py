#!/usr/bin/env python3
"""Run clang-format and clang-tidy on the C++, and ruff and mypy on the Python.

Needs a configured build/. clang-tidy spends most of its time in Eigen and OpenCV, so each folder's
sources are checked as one translation unit, and a unit that passed is remembered by its content.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "holdfast-lint"
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)
# Files that define an entry point, or include themselves, cannot share a translation unit.
STANDS_ALONE = re.compile(r"\bint main\(|LLVMFuzzerTestOneInput|foreach_target\.h")


def project_files(within: list[str], *suffixes: str) -> list[Path]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", *within]
    names = subprocess.check_output(command, text=True).split("\0")
    return sorted(path for path in map(Path, names) if path.suffix in suffixes and path.exists())


@cache
def build_flags() -> tuple[list[str], dict[Path, list[str]]]:
    """The include paths of the whole build, and the definitions of each file in it."""
    includes, definitions = set(), {}
    for entry in json.loads(Path("build/compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        includes |= {word for word in words if word.startswith(("-I", "-isystem"))}
        unit = Path(entry["file"])
        is_unity = unit.parent.name == "Unity"
        for name in INCLUDE.findall(unit.read_text()) if is_unity else [unit]:
            source = Path(os.path.relpath(name))
            definitions[source] = [word for word in words if word.startswith("-D")]
    return sorted(includes), definitions


def flags_for(sources: list[Path]) -> list[str]:
    includes, definitions = build_flags()
    defined = {word for source in sources for word in definitions.get(source, [])}
    flags = ["-std=c++20", "-Wall", "-Wextra", "-Wno-missing-field-initializers", *includes]
    if any("pybind11" in source.read_text() for source in sources):
        # The bindings are built by pip, not in build/.
        found = subprocess.check_output([sys.executable, "-m", "pybind11", "--includes"], text=True)
        flags += [word.replace("-I", "-isystem", 1) for word in shlex.split(found)]
    return flags + sorted(defined)


def with_headers(sources: list[Path]) -> list[Path]:
    """The sources and every file of the project that they include."""
    found, waiting = set(sources), list(sources)
    while waiting:
        file = waiting.pop()
        for name in INCLUDE.findall(file.read_text()):
            for folder in (file.parent, "include", "src", "tests"):
                header = Path(os.path.normpath(Path(folder, name)))
                if header.is_file() and header not in found:
                    found.add(header)
                    waiting.append(header)
    return sorted(found)


def fingerprint(sources: list[Path], flags: list[str]) -> str:
    digest = hashlib.sha256(subprocess.check_output(["clang-tidy", "--version"]).split(b"\n")[0])
    digest.update(" ".join(sorted(flag.replace(str(ROOT), "") for flag in flags)).encode())
    for file in [Path(".clang-tidy"), Path(".ci/lint.py"), *with_headers(sources)]:
        digest.update(f"\0{file}\0".encode() + file.read_bytes())
    return digest.hexdigest()


def tidy(sources: list[Path]) -> bool:
    flags = flags_for(sources)
    passed = CACHE / fingerprint(sources, flags)
    if passed.exists():
        return True
    name = f"{sources[0].parent}/ ({len(sources)} files)" if sources[1:] else sources[0]
    start = time.monotonic()
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{ROOT / source}"\n' for source in sources)
        unit.flush()
        ours = "|".join(re.escape(str(ROOT / file)) for file in with_headers(sources))
        command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy", f"--header-filter={ours}"]
        command += [unit.name if sources[1:] else str(ROOT / sources[0]), "--", *flags]
        result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode and sources[1:] and re.search("redefinition|ambiguous", result.stdout):
        print(f"clang-tidy {name}: private names clash, which doubles the time:", flush=True)
        print(*re.findall(r".*error: .*(?:redefinition|ambiguous).*", result.stdout), sep="\n")
        passes = all([tidy(sources[: len(sources) // 2]), tidy(sources[len(sources) // 2 :])])
    else:
        passes = result.returncode == 0
        findings = "" if passes else f"\n{result.stdout or result.stderr}"
        print(f"clang-tidy {name}: {time.monotonic() - start:.0f} s{findings}", flush=True)
    if passes:
        CACHE.mkdir(parents=True, exist_ok=True)
        passed.touch()
    return passes


def translation_units(sources: list[Path]) -> list[list[Path]]:
    units = defaultdict(list)
    for source in sources:
        module = Path(*source.parent.parts[: 4 if source.parts[0] == "src" else 2])
        units[source if STANDS_ALONE.search(source.read_text()) else module].append(source)
    return sorted(units.values(), key=len, reverse=True)


def passes_on(files: list[Path], *command: str) -> bool:
    return not files or subprocess.run([*command, *files]).returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="folders or files, from the root; by default all")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    os.chdir(ROOT)
    cpp, python = (
        project_files(options.paths, ".cpp", ".hpp"),
        project_files(options.paths, ".py", ".pyi"),
    )
    if not cpp and not python:
        parser.error("there is nothing to check in those paths")
    python_source = [file for file in python if file.parts[0] != "tests"]
    results = [
        passes_on(cpp, "clang-format", "--dry-run", "--Werror"),
        passes_on(python, sys.executable, "-m", "ruff", "format", "--check"),
        passes_on(python, sys.executable, "-m", "ruff", "check"),
        passes_on(python_source, sys.executable, "-m", "mypy", "--cache-dir", str(CACHE / "mypy")),
    ]
    with ThreadPoolExecutor(options.jobs) as pool:
        results += pool.map(
            tidy, translation_units([file for file in cpp if file.suffix == ".cpp"])
        )
    print("lint: clean" if all(results) else "lint: see the findings above")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
