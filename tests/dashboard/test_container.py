"""The Dockerfile, built and run as an operator would."""

import json
import os
import subprocess

import pytest

from dashboard.figures.basics import axis, figure
from tests.container import (
    IMAGE,
    LIMITS,
    PODMAN,
    attempt,
    build_image,
    container,
    podman,
    require_base,
)
from tests.dashboard.places.test_recipe import prepare_office, recipe, weeks_saved
from tests.harness import FITTING_THE_EXAMPLE, callback, fetch, free_port, job, wait_until

# As in a cluster with services called fracdengue and fracdengue-redis.
CLUSTER = [
    "FRACDENGUE_PORT=tcp://127.0.0.1:80",
    "FRACDENGUE_SERVICE_HOST=127.0.0.1",
    "FRACDENGUE_REDIS_SERVICE_HOST=127.0.0.1",
    "FRACDENGUE_REDIS_PORT=tcp://127.0.0.1:6379",
]
LOCKED_DOWN = ["--read-only", "--read-only-tmpfs=false", "--tmpfs", "/tmp", "--cap-drop", "all"]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    require_base(tmp_path_factory.mktemp("base"))
    build_image()


@pytest.mark.slow
def test_the_image_serves_a_fit_locked_down_in_512_mb_and_stops_cleanly(image):
    port = free_port()
    variables = [*CLUSTER, f"PORT={port}", "FRACDENGUE_HOST=127.0.0.1", "FRACDENGUE_LOG_LEVEL=info"]
    options = ["--memory", "512m", "--network", "host", *(f"--env={each}" for each in variables)]
    with container(*LOCKED_DOWN, *options) as name:
        wait_until(lambda: attempt(*PODMAN, "healthcheck", "run", name).returncode == 0, 90, 0.5)
        assert "AICc" in json.dumps(job(port, "fit", FITTING_THE_EXAMPLE)[-1])
        assert "its 90% range" in json.dumps(job(port, "track-record", {})[-1])
        assert b"modulepreload" in fetch(port, "/")[2]
        assert b"Reintentar" in fetch(port, "/?lang=es")[2]
        chart = {"figure": figure([], axis("Day"), axis("People")), "label": "", "format": "pdf"}
        order = {"name": "export_chart", "arguments": chart, "workspace": {}}
        assert callback(port, "command", order)["download"]["type"] == "application/pdf"
        assert podman("exec", name, "id", "-u") == "10001"
        assert attempt(*PODMAN, "exec", name, "touch", "/var/tmp/file").returncode
        # Compiling would have added files to the copy of the image's kernels.
        listing = "cd {}; find . -name '*.nb?' -exec cksum {{}} + | sort"
        built, used = (
            podman("exec", name, "sh", "-c", listing.format(folder))
            for folder in ("kernels", "/tmp/fracdengue-10001/kernels")
        )
        assert built and built == used
        podman("stop", "--time", "20", name)
        state = json.loads(podman("inspect", name))[0]["State"]
        assert (state["ExitCode"], state["OOMKilled"]) == (0, False)
        log = attempt(*PODMAN, "logs", name).stderr
        assert log.count("Booting worker") == 1 and '"error"' not in log


@pytest.mark.slow
def test_the_deployment_pages_recipe_serves_the_office_and_adds_a_week(image, tmp_path):
    """Podman stands for docker, and the server shares the host's network on a free port."""
    (office := tmp_path / "office").mkdir()
    prepare_office(office)
    (office / "weekly.sh").write_text(recipe("weekly.sh"))
    (docker := tmp_path / "docker").write_text(
        f'#!/bin/sh\nshift\nexec {" ".join([*PODMAN, "run", *LIMITS])} --network host "$@"\n'
    )
    docker.chmod(0o755), (office / "weekly.sh").chmod(0o755)
    port, name = free_port(), f"fracdengue-{os.getpid()}"
    commands = (
        recipe("The server")
        .replace("/srv/dengue", str(office))
        .replace("--name fracdengue", f"--name {name}")
        .replace("-p 127.0.0.1:8050:8050", f"-e PORT={port} -e FRACDENGUE_HOST=127.0.0.1")
    )
    podman("tag", IMAGE, "fracdengue")
    try:
        path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        subprocess.run(["sh", "-ec", commands], env=os.environ | path, check=True)
        assert weeks_saved(office) == 30 and (office / "bulletins/summary.html").exists()
        wait_until(lambda: attempt(*PODMAN, "healthcheck", "run", name).returncode == 0, 90, 0.5)
        assert b"week 30.csv" in fetch(port, "/_shared")[2]
    finally:
        attempt(*PODMAN, "rm", "--force", name)
        attempt(*PODMAN, "untag", IMAGE, "fracdengue")
