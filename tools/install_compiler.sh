#!/bin/sh
# Install what the build needs and the machine lacks: gfortran, a C compiler, and Python's headers and venv.
# Usage: install_compiler.sh [PYTHON]
set -eu
python=${1:-python3}

fail() {
    echo "error: $*" >&2
    exit 1
}
has() { command -v "$1" >/dev/null 2>&1; }
has_headers() {
    "$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))'
}

find_missing() {
    missing=""
    has "${FC:-gfortran}" || missing="$missing gfortran"
    has "${CC:-cc}" || has gcc || missing="$missing gcc"
    has_headers || missing="$missing headers"
    "$python" -c 'import ensurepip, venv' 2>/dev/null || missing="$missing venv"
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else has sudo && sudo "$@"; fi
}

install_with() {
    as_root env DEBIAN_FRONTEND=noninteractive "$@" ||
        fail "the build needs$missing. Have this run as root: $*
Or, without root, work in: conda create -n pycrop -c conda-forge python fortran-compiler c-compiler"
}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "pycrop needs Python 3.11 or later; name yours, as in: make demo PYTHON=python3.12"
find_missing
[ -n "$missing" ] || exit 0
version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
echo "Installing what the build needs:$missing"

# The lists of packages are split into words on purpose.
# shellcheck disable=SC2046
if has apt-get; then
    as_root apt-get update -qq || true # One unreachable source should not stop the install.
    install_with apt-get install -y -qq -o DPkg::Lock::Timeout=120 \
        $(echo "$missing" | sed "s/gcc/gcc libc6-dev/; s/headers/python$version-dev/; s/venv/python$version-venv/")
elif has dnf; then
    install_with dnf install -y $(echo "$missing" | sed "s/gfortran/gcc-gfortran/; s/headers/python$version-devel/; s/venv/python3-pip/")
elif has brew; then
    brew install gcc
else
    fail "the build needs$missing, and none of apt-get, dnf and brew is here; install gfortran, gcc and Python's headers, then run make again"
fi

find_missing
[ -z "$missing" ] || fail "still missing after the install:$missing"
