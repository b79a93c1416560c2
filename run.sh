#!/bin/sh
# Sets up .venv if need be, and runs the fracdengue command with the given arguments.
set -eu
root=$(cd "$(dirname "$0")" && pwd)
. "$root/setup.sh"
install_requirements requirements.txt
exec "$root/.venv/bin/python" "$root/app.py" "$@"
