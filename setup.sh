# Shared by run.sh and test.sh, which set $root.

# Installs Debian packages if this system and this account can.
install_debian() {
    command -v apt-get >/dev/null || return 1
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    echo "About to install these system packages with apt${as_root:+, by sudo}: $*" >&2
    if [ -t 0 ]; then
        printf 'Go on? [Y/n] ' >&2
        read -r answer
        case $answer in [nN]*) return 1 ;; esac
    fi
    $as_root apt-get update -qq >&2
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# Without a wheel, pip would try to build LLVM's bindings and fail after pages of output.
require_numba_wheel() {
    has_wheel() {
        "$root/.venv/bin/pip" install --quiet --dry-run --no-deps --only-binary :all: \
            "$(grep -i "^$1==" "$root/requirements.txt")" >/dev/null 2>&1
    }
    # If a package that suits every Python is missing too, the fault lies elsewhere, and pip will say.
    if ! has_wheel numba && has_wheel jinja2; then
        version=$("$root/.venv/bin/python" -c 'import platform as p; print(p.python_version(), "on", p.machine())')
        rm -rf "$root/.venv"
        echo "Numba has no wheel for Python $version; set PYTHON to another, such as python3.11." >&2
        exit 1
    fi
}

make_environment() {
    python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "FracDengue needs Python 3.11 or later; set PYTHON to one." >&2
        exit 1
    fi
    if [ ! -x "$root/.venv/bin/pip" ]; then
        "$python" -c 'import ensurepip' 2>/dev/null || install_debian python3-venv
        "$python" -m venv "$root/.venv"
    fi
}

checksum_of() { cat "$root/requirements.txt" "$root/$1" | cksum; }
is_installed() { grep -qsxF "$(checksum_of "$1")" "$root/.venv/installed"; }

# Installs a requirements file into .venv, unless it is unchanged since the last time.
install_requirements() {
    make_environment
    if ! is_installed "$1"; then
        echo "Installing $1 into .venv…" >&2
        require_numba_wheel
        "$root/.venv/bin/pip" install --quiet -r "$root/$1" >&2
        checksum_of "$1" >>"$root/.venv/installed"
    fi
}
