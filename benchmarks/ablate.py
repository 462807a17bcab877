"""Switch off each heuristic of heuristics.toml, and look for a real case that needs it.

A case needs a heuristic if it then misses one of its bounds, or one of its errors grows by half.
The search ends at the first such case. Cases that depend on the machine's speed are left out.
With --together, all are switched off at once, and a case that suffers is bisected to find the ones
that it needs. That takes minutes instead of hours.
"""

import argparse
import bisect
import importlib
import math
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomllib

Case = dict[str, Any]

CLEARLY_WORSE = 1.5  # a small change of any threshold moves some errors by a quarter
TIMED_GROUPS = {"speed", "cost"}
TIMED_CASES = {"fast-drive", "long-stay"}
COSTLY_FIGURES = {"repeatable", "causal", "cpu_ratio", "cores", "peak_mb"}


@dataclass
class Outcome:
    misses: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    """The bounded figures that are in metres."""
    kinds: set[str] = field(default_factory=set)
    seconds: float = 0


class Bench:
    """Runs the cases of the test data's check.py. Cases with the same command share one run."""

    def __init__(self, program: Path, tools: Path) -> None:
        sys.dont_write_bytecode = True
        sys.path.insert(0, str(tools))
        self.check = importlib.import_module("check")
        self.program = program
        commands: dict[str, dict[str, Case]] = {}
        for group, cases in tomllib.loads((tools / "cases.toml").read_text()).items():
            for name, case in cases.items():
                if group in TIMED_GROUPS or name in TIMED_CASES:
                    continue
                for part in (case, case.get("map", case)):
                    if part["sequence"].startswith(".."):
                        part["sequence"] = str((tools / part["sequence"]).resolve())
                    self.check.folder_of(part["sequence"])  # unpacks it, before threads can race
                command = repr([case.get(key) for key in ("sequence", "input", "args", "map")])
                commands.setdefault(command, {})[name] = case
        self.runs = list(commands.values())

    def measure(self, cases: dict[str, Case], arguments: str) -> Outcome:
        outcome = Outcome()
        with tempfile.TemporaryDirectory() as folder:
            first = next(iter(cases.values()))
            if "map" in first:
                args = f"{first['map'].get('args', '')} {arguments}"
                first = first | {"map": first["map"] | {"args": args}}
            try:
                run = self.check.Run(self.program, first, Path(folder), arguments)
                for name, case in cases.items():
                    judge(run, name, case, outcome)
            except (RuntimeError, OSError, ValueError, IndexError):
                return Outcome({f"{next(iter(cases))} has no result": math.nan})
            outcome.kinds, outcome.seconds = kinds_of(run), run.cpu_s
        return outcome


def kinds_of(run: Any) -> set[str]:
    frames = run.out / "frames.csv"
    holds = {
        "map": "map" in run.case,
        "imu": run.summary.get("imu") is not None,
        "break": frames.exists() and ",lost," in frames.read_text(),
    }
    sensor = run.summary.get("options", {}).get("sensor") or run.option("--sensor", "mono")
    return {sensor} | {kind for kind, is_so in holds.items() if is_so}


def judge(run: Any, name: str, case: Case, outcome: Outcome) -> None:
    low, high = case.get("min", {}), case.get("max", {})
    if not run.told and not low and not high:
        outcome.misses[f"{name} names no fault"] = math.nan
    if run.codes and not {"warns", "may_warn"} & set(case):
        outcome.misses[f"{name} warnings"] = len(run.codes)
    if not run.summary:
        return
    for figure in sorted((low.keys() | high.keys()) - COSTLY_FIGURES):
        value = run.figure(figure)
        if figure.endswith("_m"):
            outcome.errors[f"{name} {figure}"] = value
        # A case whose fault was named passes whatever its figures.
        if not run.told and not low.get(figure, -math.inf) <= value <= high.get(figure, math.inf):
            outcome.misses[f"{name} {figure}"] = value


def harm(before: Outcome, after: Outcome) -> str | None:
    for figure in sorted(after.misses.keys() - before.misses.keys()):
        return f"misses {figure} {after.misses[figure]:.3g}"
    for figure in sorted(after.errors.keys() & before.errors.keys()):
        old, new = before.errors[figure], after.errors[figure]
        if new > CLEARLY_WORSE * old > 0:
            return f"{figure} goes from {old:.3g} to {new:.3g}"
    return None


@dataclass
class Search:
    bench: Bench
    heuristics: dict[str, Case]
    usual: list[Outcome]
    """Of each of the bench's runs, with all switched on."""
    needed: set[str] = field(default_factory=set)

    def acts_on(self, name: str, run: int) -> bool:
        kinds = self.usual[run].kinds
        return bool(kinds & set(self.heuristics[name].get("on", kinds)))

    def harm_without(self, names: list[str], run: int) -> str | None:
        arguments = " ".join(f"--set {name}={self.heuristics[name]['off']}" for name in names)
        return harm(self.usual[run], self.bench.measure(self.bench.runs[run], arguments))

    def record(self, name: str, reason: str) -> None:
        self.needed.add(name)
        print(f"{name}: {reason}", flush=True)

    def try_alone(self, name: str) -> None:
        first = set(self.heuristics[name].get("first", ()))
        for run in sorted(
            (run for run in range(len(self.usual)) if self.acts_on(name, run)),
            key=lambda run: (not first & self.bench.runs[run].keys(), self.usual[run].seconds),
        ):
            if reason := self.harm_without([name], run):
                self.record(name, reason)
                return

    def try_together(self, run: int) -> None:
        names = [name for name in self.heuristics if self.acts_on(name, run)]
        while (names := [n for n in names if n not in self.needed]) and self.harm_without(
            names, run
        ):
            count = bisect.bisect(
                range(1, len(names)), False, key=lambda n: bool(self.harm_without(names[:n], run))
            )
            culprit = names.pop(count)
            reason = self.harm_without([culprit], run)
            self.record(culprit, reason or f"{min(self.bench.runs[run])}, if others are off too")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("tools", type=Path, help="the folder of check.py and cases.toml")
    parser.add_argument("names", nargs="*", help="thresholds; by default all")
    parser.add_argument("--together", action="store_true", help="switch all off at once")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    groups = tomllib.loads(Path(__file__).with_name("heuristics.toml").read_text())
    heuristics = {f"{group}.{key}": one for group in groups for key, one in groups[group].items()}
    # A retired threshold is accepted and does nothing, so it would pass for one that no case needs.
    config = subprocess.check_output([options.program.resolve(), "config"], text=True)
    if retired := [name for name in heuristics if f"\n  {name}: " not in config]:
        parser.error(f"heuristics.toml names thresholds that are gone: {', '.join(retired)}")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        # A copy, so that a build meanwhile does no harm.
        bench = Bench(Path(shutil.copy(options.program, folder)), options.tools.resolve())
        usual = list(pool.map(lambda cases: bench.measure(cases, ""), bench.runs))
        print("misses with all switched on:", [each.misses for each in usual if each.misses])
        search = Search(bench, {n: heuristics[n] for n in options.names or heuristics}, usual)
        if options.together:
            quickest_first = sorted(range(len(usual)), key=lambda run: usual[run].seconds)
            list(pool.map(search.try_together, quickest_first))
        else:
            list(pool.map(search.try_alone, search.heuristics))
        print("no case needs:", *sorted(search.heuristics.keys() - search.needed))


if __name__ == "__main__":
    main()
