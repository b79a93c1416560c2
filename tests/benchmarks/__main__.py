"""Run the named benchmarks, or all of them, and print each figure as a ratio from this one run."""

import argparse
import importlib

from models.runs.warmup import load_kernels

NAMES = (
    "speed",
    "solver",
    "typed_models",
    "control",
    "batches",
    "seasons",
    "reader",
    "callback",
    "browser",
    "slow_link",
    "classroom",
    "coverage",
    "real_fits",
    "real_plans",
    "simulated_plans",
    "outbreak_plans",
    "next_season",
    "plan_speed",
    "outlook",
    "skill",
    "channel",
    "nowcast",
    "corrections",
    "office",
    "places",
)

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
parser.add_argument("--against", metavar="COMMIT", help="the commit for `speed` to compare with")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
load_kernels()
for name in arguments.names or NAMES:
    print(f"\n== {name}", flush=True)
    main = importlib.import_module(f"tests.benchmarks.{name}").main
    main(*[arguments.against] if name == "speed" else [])
