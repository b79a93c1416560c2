"""Real images and containers under podman, from a base that is made of Debian's packages."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness import ROOT

# What podman needs inside another container. Anywhere else they do no harm.
PODMAN = ["podman", "--cgroup-manager", "cgroupfs", "--runtime", "runc"]
LIMITS = ["--ulimit", "nofile=1024:1024", "--ulimit", "nproc=1024:1024"]
BASE, IMAGE = "localhost/fracdengue-test-base", "localhost/fracdengue-test"
WHEELS = Path.home() / ".cache/fracdengue/wheels"


def attempt(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def run(*command, **options):
    done = attempt(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def podman(*arguments):
    return run(*PODMAN, *arguments)


def _or_skip(done, what):
    if done.returncode:
        pytest.skip(f"{what}: {(done.stderr.strip() or 'no reason given').splitlines()[-1]}")


def require_base(folder):
    """Debian with its Python, which stands for python:3.11-slim. It is kept for the next run."""
    if sys.platform != "linux" or os.geteuid():
        pytest.skip("the container is built as root on Linux")
    if missing := [name for name in ("podman", "runc", "mmdebstrap") if not shutil.which(name)]:
        pytest.skip(f"{', '.join(missing)} must be installed to build the container")
    _or_skip(attempt(*PODMAN, "info"), "podman cannot run here")
    if attempt(*PODMAN, "image", "exists", BASE).returncode:
        suite = re.search(r"VERSION_CODENAME=(\w+)", Path("/etc/os-release").read_text())[1]
        sources = [*Path("/etc/apt").glob("sources.list.d/debian.sources")]
        options = ["--variant=apt", "--include=python3,python3-venv"]
        made = attempt("mmdebstrap", *options, suite, folder / "base.tar", *sources)
        _or_skip(made, "mmdebstrap cannot make a base image here")
        podman("import", folder / "base.tar", BASE)
    _or_skip(attempt(*PODMAN, "run", "--rm", *LIMITS, BASE, "true"), "podman cannot run here")


def build_image():
    """With no network: pip reads the wheels from a folder."""
    version = podman("run", "--rm", *LIMITS, BASE, "python3", "-V").split()[1]
    # pip would read the pins' markers for this Python, and not for the image's.
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [line.partition(";")[0] for line in lines if not line.startswith("#")]
    wanted = ["--python-version", version, "--only-binary", ":all:", "--no-deps", *pins]
    run(sys.executable, "-m", "pip", "download", "--quiet", "--dest", WHEELS, *wanted)
    (WHEELS / "pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    mounts = ["-v", f"{WHEELS}:/wheels:ro", "-v", f"{WHEELS}/pip.conf:/etc/pip.conf:ro"]
    # Only Docker's image format holds a health check.
    options = ["--format", "docker", "--layers", "--network", "none", "--from", BASE, "-t", IMAGE]
    podman("build", *options, *LIMITS, *mounts, ROOT)
    podman(
        "image", "prune", "--force", "--filter", "label=org.opencontainers.image.title=FracDengue"
    )


@contextlib.contextmanager
def container(*options):
    """Its id. It is removed afterwards."""
    name = podman("run", "--detach", *LIMITS, *options, IMAGE)
    try:
        yield name
    finally:
        podman("rm", "--force", name)
