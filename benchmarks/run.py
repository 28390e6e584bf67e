"""Times whole processes for docs/maintainers/speed.md. It needs Linux or macOS.

    python benchmarks/run.py [--corpus RECORDS.mrc] [--scale 0.1] [convert validate ...]

Without --corpus it uses generated records.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import inputs

import unimarc_edm as ue

PLAIN = [sys.executable, Path(__file__).with_name("plain_script.py")]
OURS = [sys.executable, "-m", "unimarc_edm"]
SETTINGS = ["--data-provider", "Benchmark", "--base-uri", "http://example.org/bib/"]
# A child's peak memory starts at its parent's, so a small process stands between us and it.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status > 1)
"""


class Measure(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process


def measure(*command):
    """A conversion is a first delivery, unless it says --update."""
    for flag in {"-o", "--report"}.intersection(command) if "--update" not in command else ():
        command[command.index(flag) + 1].unlink(missing_ok=True)
    printed = subprocess.check_output([sys.executable, "-c", METER, *map(str, command)])
    seconds, peak = map(float, printed.split())
    return Measure(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def quickest(*commands, rounds=3):
    """The least time of each command. They take turns, so that a busy spell hits them all."""
    times = [[measure(*command).seconds for command in commands] for _ in range(rounds)]
    return list(map(min, zip(*times, strict=True)))


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


class Bench:
    def __init__(self, records, folder, scale):
        self.records, self.folder, self.scale = records, folder, scale

    def made(self, count, name="utf8.mrc"):
        count = max(int(count * self.scale), 10)
        path = self.folder / f"{count}-{name}"
        return count, path if path.exists() else inputs.write(self.records, count, path)

    def converting(self, path, *flags, jobs=1):
        output = ["-o", self.folder / "out.zip", "--jobs", jobs]
        return [*OURS, "convert", path, *output, *SETTINGS, *flags]

    def convert(self):
        few, path = self.made(1000)
        plain = few / measure(*PLAIN, "convert", path, self.folder / "plain.zip").seconds
        print(f"Plain script: {plain:.1f} records/s.")
        count, utf8 = self.made(40_000)
        row(f"{count:,} records", "records/s", "× script", "pymarc/s", "÷ pymarc", "two cores")
        for name in ("utf8.mrc", "iso5426.mrc", "marcxml.xml"):
            path = self.made(40_000, name)[1]
            # pymarc cannot decode ISO 5426, so it gets the same records in UTF-8.
            reading = [*PLAIN, "read", utf8 if "5426" in name else path]
            read, one, two = quickest(reading, self.converting(path), self.converting(path, jobs=2))
            rates = f"{count / one:,.0f}", f"{count / one / plain:.0f}", f"{count / read:,.0f}"
            row(name, *rates, f"{one / read:.2f}", f"{one / two:.2f}")

    def options(self):
        _, path = self.made(15_000)
        flags = [(), ("--profile", "enriched"), ("--report", self.folder / "report.jsonl")]
        plain, rich, reported = quickest(*(self.converting(path, *each) for each in flags))
        print(f"Times the time: enriched {rich / plain:.2f}, with a report {reported / plain:.2f}.")

    def growth(self):
        row("records", "seconds, two cores", "µs a record", "peak MB")
        for count, path in map(self.made, (30_000, 170_000, 300_000)):
            seconds, peak = measure(*self.converting(path, jobs=2))
            row(f"{count:,}", f"{seconds:.1f}", f"{seconds / count * 1e6:.0f}", f"{peak:.0f}")
        seconds, peak = measure(*self.converting(path, "--update", jobs=2))
        row("the same, --update", f"{seconds:.1f}", f"{seconds / count * 1e6:.0f}", f"{peak:.0f}")

    def month(self):
        """Refresh the workbook, and then update the zip with a report, under `enriched`."""
        row("records", "workbook s", "MB", "zip s", "MB", "both s")
        for count, path in map(self.made, (30_000, 170_000)):
            workbook, report = self.folder / f"{count}.xlsx", self.folder / "report.html"
            flags = [*SETTINGS, "--profile", "enriched", "--update"]
            refreshing = [*OURS, "convert", path, "-o", workbook, "--to", "rnod", *flags]
            updating = [*OURS, "convert", path, "-o", self.folder / f"{count}.zip", *flags]
            updating += ["--status", workbook, "--report", report]
            measure(*refreshing), measure(*updating)  # The month before.
            both = measure(*refreshing), measure(*updating)
            cells = (f"{figure:.0f}" for each in both for figure in each)
            row(f"{count:,}", *cells, f"{both[0].seconds + both[1].seconds:.0f}")

    def validate(self):
        count, path = self.made(3000)
        measure(*self.converting(path))
        (ours,) = quickest([*OURS, "validate", self.folder / "out.zip"])
        plain = measure(*PLAIN, "validate", self.folder / "out.zip").seconds
        print(f"{count:,} files: {ours:.1f} s; pyshacl {plain:.0f} s; {plain / ours:.0f} times.")
        print(f"--help: {quickest([*OURS, '--help'])[0]:.2f} s.")

    def reading(self):
        code = "import sys, unimarc_edm as ue\nfor _ in ue.read(sys.argv[1]): pass"
        row("reading", "file MB", "seconds", "peak MB")
        for count, path in (self.made(1_000_000), self.made(350_000, "marcxml.xml")):
            seconds, peak = measure(sys.executable, "-c", code, path)
            size = path.stat().st_size / 1e6
            row(f"{count:,} as {path.suffix}", f"{size:,.0f}", f"{seconds:.0f}", f"{peak:.0f}")
            path.unlink()

    def authorities(self):
        count, index = int(100_000 * self.scale), self.folder / "authorities.db"
        path = inputs.write(inputs.generated_authorities(count), count, self.folder / "aut.mrc")
        seconds = measure(*OURS, "authorities", "index", path, "-o", index).seconds
        print(f"{count:,} authorities: {seconds:.0f} s, {index.stat().st_size / 1e6:.0f} MB.")
        for query in (
            "bacala",
            "bacala ra*",
            '"baca dofi"',
            "b*",
            "bac*",
            "por",
            "1850 ma*",
            "zzz",
        ):
            times = []
            for _ in range(9):
                start = time.perf_counter()
                ue.authorities.search(index, query)
                times.append(time.perf_counter() - start)
            row(query, f"{statistics.median(times) * 1000:.1f} ms")


def main():
    parts = ("convert", "options", "growth", "month", "validate", "reading", "authorities")
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; by default all")
    parser.add_argument("--corpus", type=Path, help="real records to repeat")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every count")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ue.RecordWarning)
    records = list(ue.read(options.corpus) if options.corpus else inputs.generated_books())
    print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(records, Path(folder), options.scale)
        for part in options.parts or parts:
            print(f"\n## {part}", flush=True)
            getattr(bench, part)()


if __name__ == "__main__":
    main()
