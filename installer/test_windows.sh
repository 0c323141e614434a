#!/usr/bin/env bash
# Runs the tests on Windows Python under Wine. Arguments go to pytest. wine.sh lists what it needs.
set -euo pipefail
. "$(dirname "$0")/wine.sh"
set_up_wine
cd "$source"
install_wheels "$work/for-tests" -r pyproject.toml --extra test
PYTHONPATH=$(for folder in "$source"{,/ui,/resources} "$work/for-tests"; do windows_path "$folder"; done | paste -sd';')
export PYTHONPATH
[ -z "${WORKBENCH_DATA:-}" ] || WORKBENCH_DATA=$(windows_path "$WORKBENCH_DATA")
cp /usr/share/fonts/truetype/dejavu/DejaVuSans{,-Bold}.ttf "$WINEPREFIX/drive_c/windows/Fonts"
windows "$python" -m pytest -q "$@"
