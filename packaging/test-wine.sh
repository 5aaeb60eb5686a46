#!/usr/bin/env bash
# Runs the tests in a Windows CPython under Wine. Arguments go to pytest.
. "$(dirname "$0")/common.sh"
use_private_display "$@"
. "$root/packaging/wine.sh"
set_up_wine dev

cd "$root"
mapfile -t skipped < <(sed -n 's/^tests/--deselect=tests/p' packaging/wine-lacks.txt)
echo "Left out, for what Wine lacks:" && cat packaging/wine-lacks.txt
windows_python -m pytest -n auto -p no:cacheprovider "${skipped[@]}" "$@"
