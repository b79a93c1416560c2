"""The pins, the imports, the set-up and an install."""

import ast
import base64
import graphlib
import json
import re
import shutil
import site
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.container import run
from tests.harness import (
    ROOT,
    callback,
    fetch,
    job,
    serving,
    workspace,
)


def checkout(target):
    """The files that git would have, as they are now."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    return target


def test_the_lowest_declared_versions_are_those_that_are_tested():
    lines = [
        line
        for line in (ROOT / "requirements.txt").read_text().splitlines()
        if not line.startswith("#")
    ]
    pins = {
        canonicalize_name(r.name): next(iter(r.specifier)).version for r in map(Requirement, lines)
    }
    for wanted in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        pin = pins[canonicalize_name(wanted.name)]
        assert pin in wanted.specifier
        assert [each.version for each in wanted.specifier if each.operator == ">="] == [pin]


def test_imports_run_one_way():
    for package, banned in (
        ("solvers", "models|dashboard|dash"),
        ("models", "dashboard|dash|flask|plotly"),
    ):
        for path in (ROOT / package).rglob("*.py"):
            assert not re.search(
                rf"^\s*(from|import) ({banned})\b", path.read_text(), re.MULTILINE
            ), path


@pytest.mark.slow
def test_an_install_serves_the_styled_dashboard_from_another_folder(tmp_path, monkeypatch):
    """From git, by way of a wheel. Its dependencies are borrowed from this environment."""
    project, env = checkout(tmp_path / "project"), tmp_path / "env"
    commit = "git -c user.name=t -c user.email=t@example.invalid commit -qm t"
    run("sh", "-c", f"git init -q && git add -A && {commit}", cwd=project)
    what = f"git+{project.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", env)
    run(sys.executable, "-m", "pip", "--python", env / "bin/python", "install", "--no-deps", what)
    (next(env.glob("lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    shutil.rmtree(project)
    monkeypatch.setenv("NUMBA_OPT", "0")  # it compiles every kernel, and their speed is no matter
    with serving([env / "bin/fracdengue"], cwd=tmp_path, kernel_dir=tmp_path / "kernels") as server:
        (sheet,) = re.findall(r'href="(/assets/[^"]+\.css)', fetch(server.port, "/")[2].decode())
        styles = fetch(server.port, sheet)[2]
        assert all(path.read_bytes() in styles for path in (ROOT / "assets").glob("*.css"))
        assert "Loreto" in json.dumps(callback(server.port, "outlook-now", {"workspace": {}}))
        assert "R0 and the threshold" in json.dumps(
            callback(server.port, "lesson", {"workspace": {}})
        )
        assert "report" in callback(
            server.port, "command", {"name": "export_report", "workspace": workspace()}
        )
        assert "8,741 cases" in json.dumps(callback(server.port, "series", {"workspace": {}}))
        months = base64.b64encode(b"bulan,kasus\nMaret 2023,4\nApril 2023,7\nMei 2023,9\n").decode()
        read = job(server.port, "reading", {"upload": {"name": "dbd.csv", "base64": months}})
        assert "[4.0,7.0,9.0]" in json.dumps(read[-1])
        assert "Enviar arquivo" in fetch(server.port, "/_in/pt/_dash-layout")[2].decode()
        assert "compiling its solver" in server.output()
    where = run(
        env / "bin/python", "-c", "import fracdengue; print(fracdengue.__file__)", cwd=tmp_path
    )
    assert where.startswith(str(env))


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_imports_run_in_a_circle():
    """Those inside functions count too. A package's own file only gathers its modules' names."""
    paths = (
        path for name in ("dashboard", "models", "solvers") for path in (ROOT / name).rglob("*.py")
    )
    modules = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in paths}
    graph = {name: modules.keys() & set(imported_modules(path)) for name, path in modules.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules)


# From the bottom up, as docs/architecture.md lists them. Each may import only those before it.
LAYERS = [
    "version",
    "language",
    "errors",
    "number_format",
    "levels",
    "core",
    "typed",
    "pasting",
    "aquatic",
    "carriers",
    "saturation",
    "travellers",
    "two_strain",
    "catalogue",
    "scenario",
    "dates",
    "measure_effects",
    "schedule",
    "intervention_checks",
    "control_checks",
    "intervention_words",
    "resolution",
    "runs",
    "storage",
    "analysis",
    "symbolic",
    "control",
    "claims",
    "cases",
    "geography",
    "nowcast",
    "outlook",
    "fitting",
    "paper",
    "planning",
    "workspace",
]


def test_no_folder_of_models_imports_one_above_it():
    upward = []
    for path in (ROOT / "models").rglob("*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        if own == "__init__":
            continue
        allowed = LAYERS[: LAYERS.index(own) + 1]
        used = {name.split(".")[1] for name in imported_modules(path) if name.startswith("models.")}
        upward += [(path.name, layer) for layer in used - {*allowed}]
    assert upward == []


def test_the_set_up_says_when_numba_has_no_wheel(tmp_path):
    for name in ("run.sh", "setup.sh", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (programs := tmp_path / ".venv/bin").mkdir(parents=True)
    (programs / "python").symlink_to(sys.executable)
    (programs / "pip").write_text('#!/bin/sh\ncase "$*" in *numba*) exit 1;; esac\n')
    (programs / "pip").chmod(0o755)
    done = subprocess.run([tmp_path / "run.sh"], capture_output=True, text=True)
    assert done.returncode == 1 and not (tmp_path / ".venv").exists()
    assert done.stderr.splitlines()[-1].startswith("Numba has no wheel for Python 3.")
