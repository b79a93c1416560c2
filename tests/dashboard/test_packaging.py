"""The wheel, an install from git, and the Dockerfile's own steps."""

import base64
import json
import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.harness import (
    ROOT,
    callback,
    fetch,
    free_port,
    job,
    running,
    serving,
    wait_until,
    workspace,
)


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def checkout(target):
    """The files that git would have, as they are now."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    return target


def test_pins_satisfy_the_declared_dependencies():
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
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_imports_run_one_way():
    for package, banned in (
        ("solvers", "models|dashboard|dash"),
        ("models", "dashboard|dash|flask|plotly"),
    ):
        for path in (ROOT / package).rglob("*.py"):
            assert not re.search(
                rf"^\s*(from|import) ({banned})\b", path.read_text(), re.MULTILINE
            ), path


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_serves_the_styled_dashboard_from_another_folder(tmp_path, source):
    """Dependencies are borrowed from this environment; the container test installs them afresh."""
    project, env = checkout(tmp_path / "project"), tmp_path / "env"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, project)
        (what,) = tmp_path.glob("*.whl")
    else:
        run(
            "sh",
            "-c",
            "git init -q && git add -A && git -c user.name=t -c user.email=t@example.invalid "
            "commit -qm t",
            cwd=project,
        )
        what = f"git+{project.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", env)
    run(sys.executable, "-m", "pip", "--python", env / "bin/python", "install", "--no-deps", what)
    (next(env.glob("lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    shutil.rmtree(project)
    with serving([env / "bin/fracdengue"], cwd=tmp_path, kernel_dir=tmp_path / "kernels") as server:
        sheets = re.findall(r'href="(/assets/[^"]+\.css)', fetch(server.port, "/")[2].decode())
        assert len(sheets) == len(list((ROOT / "assets").glob("*.css")))
        for path in (*sheets, "/assets/js/main.mjs"):
            assert fetch(server.port, path)[2] == (ROOT / path[1:]).read_bytes()
        assert "R0 and the threshold" in json.dumps(
            callback(server.port, "lesson", {"workspace": {}})
        )
        assert "report" in callback(
            server.port, "command", {"name": "export_report", "workspace": workspace()}
        )
        assert "22,769" in json.dumps(callback(server.port, "series", {"workspace": {}}))
        months = base64.b64encode(b"bulan,kasus\nMaret 2023,4\nApril 2023,7\nMei 2023,9\n").decode()
        read = job(server.port, "reading", {"upload": {"name": "dbd.csv", "base64": months}})
        assert "[4.0,7.0,9.0]" in json.dumps(read[-1])
        assert "compiling its solver" in server.output()


def dockerfile_steps(folder):
    text = (
        (ROOT / "Dockerfile")
        .read_text()
        .replace("\\\n", " ")
        .replace("/opt/fracdengue", str(folder))
    )
    return [line.split(None, 1) for line in text.splitlines() if line and not line.startswith("#")]


@pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0,
    reason="changing user and namespaces needs root on Linux",
)
def test_the_dockerfiles_steps_build_a_server_that_starts_locked_down():
    """Builds as root and starts as USER, as Docker would: offline, with one writable folder."""
    with tempfile.TemporaryDirectory() as base:
        os.chmod(base, 0o755)
        context, image, scratch = (
            checkout(Path(base, "context")),
            Path(base, "image"),
            Path(base, "tmp"),
        )
        image.mkdir(), scratch.mkdir(), scratch.chmod(0o1777)
        # The system's Python stands in for the base image's, as every user can run it.
        env, steps = (
            {"PATH": "/usr/bin:/bin:/usr/sbin", "TMPDIR": str(scratch)},
            dockerfile_steps(image),
        )
        for word, rest in steps:
            if word == "ENV":
                env |= dict(pair.split("=", 1) for pair in shlex.split(rest))
            elif word == "COPY":
                *sources, target = rest.split()
                run("cp", "-r", *sources, image / target, cwd=context)
            elif word == "RUN":
                run("sh", "-c", rest, cwd=image, env=os.environ | env)
        last = dict(steps)
        env |= {"FRACDENGUE_PORT": str(free_port()), "HOME": "/nonexistent"}
        as_user = ["setpriv", "--reuid", last["USER"], "--regid", last["USER"], "--clear-groups"]
        offline = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        health = json.loads(last["HEALTHCHECK"].partition("CMD")[2])
        with running(
            [*offline, *as_user, *json.loads(last["CMD"])],
            lambda: list(scratch.glob("fracdengue-*")),
            cwd=image,
            env=env,
        ) as server:
            inside = ["nsenter", f"--net=/proc/{server.pid}/ns/net", *as_user]
            wait_until(
                lambda: (
                    subprocess.run(
                        [*inside, *health], cwd=image, env=env, capture_output=True
                    ).returncode
                    == 0
                )
            )
            post = (
                "import urllib.request as r; "
                f"print(r.urlopen('http://127.0.0.1:{env['FRACDENGUE_PORT']}/_jobs/fit', "
                f'b\'{{"workspace": {{"session": {{"fit": "one"}}}}}}\').read())'
            )
            assert "AICc" in run(*inside, "venv/bin/python", "-c", post, cwd=image, env=env)
            assert int(last["USER"]) != 0
            # Compiling would have added files to the copy of the image's kernels.
            built, used = (
                {p.name: p.read_bytes() for p in folder.rglob("*.nb?")}
                for folder in (image / "kernels", scratch)
            )
            assert (
                built
                and built == used
                and all(
                    b"generic" in content for name, content in built.items() if name.endswith("i")
                )
            )
            server.terminate()
            assert server.wait(20) == 0 and "Traceback" not in server.output()
