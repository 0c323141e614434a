#!/usr/bin/env bash
# Runs the tests on the lowest version of each dependency that pyproject.toml allows.
# Arguments go to pytest. The environment is kept in build/lowest.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=build/lowest
[ -e $venv/bin/uv ] || { python3 -m venv $venv && $venv/bin/pip install -q uv; }
$venv/bin/python - >$venv/lowest.txt <<'PYTHON'
import tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
for needed in project["dependencies"]:
    print(needed.split(",")[0].replace(">=", "=="))
print(*project["optional-dependencies"]["test"], sep="\n")
PYTHON
$venv/bin/uv pip install --quiet --python $venv/bin/python -r $venv/lowest.txt
grep == $venv/lowest.txt | paste -sd' '
PYTHONPATH=$PWD:$PWD/ui:$PWD/resources $venv/bin/python -m pytest -q "$@"
