#!/bin/sh
# Sets up .venv and the programs that the tests drive, and runs pytest with the given arguments.
set -eu
root=$(cd "$(dirname "$0")" && pwd)
. "$root/setup.sh"
install_requirements tests/requirements.txt

cd "$root"
# Compiled once here, while apt works, and not by each test process at the same time.
.venv/bin/python -m compileall -q dashboard models solvers
.venv/bin/python -c 'from models.runs.warmup import prepare_kernels; prepare_kernels()' &
compiling=$!

PATH=$PATH:/usr/sbin
missing=
command -v chromium >/dev/null || [ -n "${CHROMIUM:-}" ] || missing="$missing chromium"
if ! command -v chromium-headless-shell >/dev/null && grep -qsx ID=debian /etc/os-release; then
    missing="$missing chromium-headless-shell"
fi
command -v redis-server >/dev/null || missing="$missing redis-server"
command -v nginx >/dev/null || missing="$missing nginx-light"
for program in podman runc mmdebstrap; do
    [ "$(id -u)" != 0 ] || command -v $program >/dev/null || missing="$missing $program"
done
if [ -n "$missing" ]; then
    install_debian $missing || echo "Tests that need these may be skipped:$missing" >&2
fi

wait $compiling
exec .venv/bin/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder "$@"
