#!/usr/bin/env bash
# Runs the tests with the lowest version of each library that pyproject.toml allows.
# Arguments go to pytest.
. "$(dirname "$0")/common.sh"
install_debian_packages "${qt_packages[@]}"

cd "$root"
# Only the product's own libraries are held down; the test tools are the newest that suit them.
uv pip compile -q --python-version 3.11 --resolution lowest-direct --no-deps --no-header \
  --no-annotate pyproject.toml | tee "$work/lowest.txt"
uv venv -q --clear --python 3.11 "$work/lowest"
uv pip install -q --python "$work/lowest" --constraint "$work/lowest.txt" --editable ".[dev]"
TWOSTAGE_NO_SKIPS=1 "$work/lowest/bin/pytest" -n auto "$@"
