# Sourced by ./run and ./run-tests, from the top folder. Makes and activates .venv.
# EXTRAS is "" or "[dev]".

stop() {
    echo "$1" >&2
    exit 1
}

need_gsl() {
    command -v gsl-config >/dev/null && return
    if command -v apt-get >/dev/null; then
        [ "$(id -u)" = 0 ] || stop "GSL is missing. Type: sudo apt-get install libgsl-dev"
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq libgsl-dev >/dev/null
    elif command -v dnf >/dev/null; then
        stop "GSL is missing. Type: sudo dnf install gsl-devel"
    elif command -v brew >/dev/null; then
        stop "GSL is missing. Type: brew install gsl"
    else
        stop "GSL is missing. Type: conda install -c conda-forge gsl"
    fi
}

make_venv() {
    for python in python3 python3.14 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" -m venv --clear .venv
            return
        fi
    done
    stop "Python 3.11 or later is missing."
}

command -v "${CC:-cc}" >/dev/null || stop "A C compiler is missing. Install gcc or clang."
need_gsl
.venv/bin/python -m pip --version >/dev/null 2>&1 || make_venv

# The folder is part of the stamp, because an editable install does not survive a move.
wanted=$({ pwd; cat pyproject.toml envs/requirements.txt; } | cksum)
if [ "$(cat ".venv/installed$EXTRAS" 2>/dev/null)" != "$wanted" ]; then
    echo "Installing into .venv, which takes a minute or two." >&2
    .venv/bin/python -m pip install --quiet --constraint envs/requirements.txt --editable ".$EXTRAS"
    echo "$wanted" | tee .venv/installed >".venv/installed$EXTRAS"
fi
export VIRTUAL_ENV="$PWD/.venv" PATH="$PWD/.venv/bin:$PATH"
