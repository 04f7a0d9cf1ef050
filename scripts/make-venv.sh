#!/bin/sh
# Make .venv with pip in it, also where Python comes without ensurepip, as on Debian and Ubuntu.
set -eu
python=$1

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "TopTim needs Python 3.11 or later. Name one: make PYTHON=python3.12" >&2
    exit 1
}
"$python" -m venv .venv >/dev/null 2>&1 && exit 0
if "$python" -m venv --clear --without-pip .venv &&
    "$python" -m pip --python .venv/bin/python install --quiet pip 2>/dev/null; then
    exit 0
fi
rm -rf .venv
sh scripts/system-packages.sh venv
"$python" -m venv .venv
