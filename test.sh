#!/bin/sh
# Sets up .venv and the programs that the tests drive, and runs pytest with the given arguments.
# With --no-system-packages first, it installs nothing outside .venv, and tests that need more skip.
set -eu
root=$(cd "$(dirname "$0")" && pwd)
. "$root/setup.sh"
cd "$root"
if [ "${1:-}" = --no-system-packages ]; then
    shift
    install_debian() { return 1; }
    unset CI # there, a missing program fails its test
fi

PATH=$PATH:/usr/sbin
missing=
command -v chromium >/dev/null || [ -n "${CHROMIUM:-}" ] || missing="$missing chromium"
if grep -qsx ID=debian /etc/os-release; then
    command -v chromium-headless-shell >/dev/null || missing="$missing chromium-headless-shell"
    command -v firefox-esr >/dev/null || command -v firefox >/dev/null || missing="$missing firefox-esr"
fi
command -v redis-server >/dev/null || missing="$missing redis-server"
command -v pdflatex >/dev/null || missing="$missing texlive-latex-base"
command -v nginx >/dev/null || missing="$missing nginx-light"
for program in podman runc mmdebstrap; do
    [ "$(id -u)" != 0 ] || command -v $program >/dev/null || missing="$missing $program"
done

# While apt works. The kernels are compiled once here, and not by each test process.
make_environment
(
    install_requirements tests/requirements.txt
    .venv/bin/python -m compileall -q dashboard models solvers
    .venv/bin/python -c 'from models.runs.warmup import prepare_kernels; prepare_kernels()'
) &
preparing=$!

if [ -n "$missing" ]; then
    echo "The tests drive other programs too; ./test.sh --no-system-packages installs none." >&2
    install_debian $missing || echo "Tests that need these are skipped:$missing" >&2
fi
wait $preparing
# The server's jobs run at a low priority. So do the tests, or they would starve those jobs.
export OPENBLAS_NUM_THREADS=1
exec nice -n 15 .venv/bin/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder "$@"
