"""Large case files: time against a bare pass of csv.reader, growth with size, and memory."""

import csv
import io
import subprocess
import sys
import tempfile
from functools import partial

from models.cases import Choices, read_cases
from tests.benchmarks.timing import medians, report
from tests.case_files import national_line_list, wide_table
from tests.harness import ROOT

CASES = Choices(
    count_rows=True, time="onset date", where={"department": ["Region 3"]}, period="week"
)
ALL_PLACES = Choices(where={"place": ["*"]})
# The peak of one child alone, which must not be forked from this large process.
MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def bare_pass(content):
    for _ in csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")):
        pass


def peak_megabytes(content, *options):
    with tempfile.NamedTemporaryFile() as file:
        file.write(content), file.flush()
        command = [
            sys.executable,
            "-c",
            MEASURED,
            sys.executable,
            "app.py",
            "cases",
            file.name,
            *options,
        ]
        return float(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)


def measure(title, large, smaller, choices, options):
    works = [partial(read_cases, each, choices) for each in (large, *smaller.values())]
    bare, ours, *tenths = medians(partial(bare_pass, large), *works, rounds=3)
    report(
        f"{title}, over csv.reader", ours / bare, 5, f"{len(large) / 2**20:.0f} MB in {ours:.1f} s"
    )
    for what, tenth in zip(smaller, tenths, strict=True):
        report(f"  the same, over a tenth of its {what}", ours / tenth, 12)
    report("  the command's peak memory, in MB", peak_megabytes(large, *options), 1000)


def main():
    options = ["--count-rows", "--time", "onset date", "--where", "department=Region 3"]
    lists = national_line_list(2_000_000), {"rows": national_line_list(200_000)}
    measure("a line list of two million rows", *lists, CASES, options)
    tables = (
        wide_table(2000, 2000),
        {"rows": wide_table(200, 2000), "columns": wide_table(2000, 200)},
    )
    measure("2,000 places by 2,000 weeks, summed", *tables, ALL_PLACES, ["--where", "place=*"])
