# Sourced by ./run and ./run-tests, from the top folder. Makes and activates .venv.
# EXTRAS is "" or "[dev]". PYTHON may name the interpreter to use.

# The compiled libraries in requirements.txt have wheels for these. pyproject.toml's requires-python says the same.
PYTHONS="3.11 3.12 3.13 3.14"

stop() {
    printf '%s\n' "$@" >&2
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

# Prints why this Python cannot be used, or nothing.
obstacle() {
    "$1" -c '
import platform, sys, sysconfig
version = "%d.%d" % sys.version_info[:2]
if version not in sys.argv[1].split():
    print("is Python " + version)
elif sysconfig.get_config_var("Py_GIL_DISABLED"):
    print("is a free-threaded build")
elif (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
    print("is built for Intel Macs, which numba no longer supports: see envs/README.md")
else:
    try:
        import ensurepip
    except ImportError:
        print("cannot make environments. Type: sudo apt-get install python%s-venv" % version)
' "$PYTHONS" 2>/dev/null || echo "does not start"
}

choose_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3
        for version in $PYTHONS; do set -- "$@" "python$version"; done
    fi
    refused=""
    for python; do
        command -v "$python" >/dev/null || [ -n "${PYTHON:-}" ] || continue
        reason=$(obstacle "$python")
        [ -z "$reason" ] && return
        refused="$refused
  $python $reason."
    done
    stop "Python ${PYTHONS%% *} to ${PYTHONS##* } is needed, and none that works was found.$refused" \
        "Get one, as with \`uv python install 3.13\` or \`conda create -n py python=3.13\`." \
        "If it is not in PATH, name it: PYTHON=/path/to/python3.13 $0"
}

install_packages() {
    echo "Installing into .venv, which takes a minute or two." >&2
    # Without a wheel, these would compile for a long time and then fail.
    .venv/bin/python -m pip install --quiet --only-binary numba,llvmlite,numpy,scipy,h5py,mpich \
        --constraint envs/requirements.txt --editable ".$EXTRAS" ||
        stop "The install failed, and pip's message is above. $0 tries again."
    echo "$wanted" | tee .venv/installed >".venv/installed$EXTRAS"
}

make_venv() {
    choose_python
    trap 'rm -rf .venv' EXIT
    trap 'exit 130' HUP INT PIPE TERM
    rm -rf .venv
    # The mark outlives a kill, which no trap sees.
    mkdir .venv && touch .venv/unfinished
    "$python" -m venv .venv
    install_packages
    rm .venv/unfinished
    trap - EXIT HUP INT PIPE TERM
}

command -v "${CC:-cc}" >/dev/null || stop "A C compiler is missing. Install gcc or clang."
need_gsl

# The folder is part of the stamp, because an editable install does not survive a move.
wanted=$({ pwd; cat pyproject.toml envs/requirements.txt; } | cksum)
if [ -e .venv/unfinished ] || [ -n "$(obstacle .venv/bin/python)" ]; then
    make_venv
elif [ "$(cat ".venv/installed$EXTRAS" 2>/dev/null)" != "$wanted" ]; then
    if .venv/bin/python -m pip --version >/dev/null 2>&1; then install_packages; else make_venv; fi
fi
export VIRTUAL_ENV="$PWD/.venv" PATH="$PWD/.venv/bin:$PATH"
