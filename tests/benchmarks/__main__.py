"""python -m tests.benchmarks [NAME …] prints each figure as a ratio from this one run."""

import importlib
import sys

from models.runs.warmup import load_kernels

NAMES = (
    "solver",
    "typed_models",
    "batches",
    "seasons",
    "reader",
    "callback",
    "languages",
    "browser",
    "slow_link",
    "classroom",
    "coverage",
    "real_fits",
    "real_plans",
    "simulated_plans",
    "plan_speed",
    "outlook",
    "skill",
    "channel",
    "nowcast",
    "corrections",
    "office",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}.")
load_kernels()
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    importlib.import_module(f"tests.benchmarks.{name}").main()
