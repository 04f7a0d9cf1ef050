#!/bin/sh
# Install the system packages that are missing for `run`, `test` or `venv`.
# Where that is not ours to do, print the one command that does it.
set -eu
missing=""

has_library() {
    .venv/bin/python -c 'import ctypes.util, sys; sys.exit(not ctypes.util.find_library(sys.argv[1]))' "$1"
}
has_program() {
    for name in "$@"; do command -v "$name" >/dev/null && return 0; done
    return 1
}
need() { missing="$missing $*"; }

if [ "$1" = venv ]; then
    need python3-venv
else
    has_library pangoft2-1.0 ||
        need libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz0b fonts-dejavu-core
    # Without it PDFs are made all the same, at half the speed.
    if [ -n "$missing" ] || [ "$(id -u)" = 0 ]; then
        has_library harfbuzz-subset || ! has_program apt-get || need libharfbuzz-subset0
    fi
fi
if [ "$1" = test ]; then
    has_program redis-server || need redis-server
    has_program chromium chromium-browser google-chrome || need chromium
    has_program pdftotext || need poppler-utils
    has_program xgettext || need gettext
fi
[ -n "$missing" ] || exit 0

install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends$missing"
if ! has_program apt-get; then
    echo "Install your system's equivalents of these Debian packages:$missing" >&2
    exit 1
elif [ "$(id -u)" = 0 ]; then
    echo "Installing$missing"
    sh -c "$install" >/dev/null
elif sudo -n true 2>/dev/null; then
    echo "Installing$missing"
    sudo -n sh -c "$install" >/dev/null
else
    printf 'Some system packages are missing. Run this, then try again:\n\n' >&2
    printf '    sudo apt-get update && sudo apt-get install%s\n\n' "$missing" >&2
    exit 1
fi
