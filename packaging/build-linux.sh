#!/usr/bin/env bash
# Builds the Linux archive, which runs without Python, on Debian 12.
. "$(dirname "$0")/common.sh"
install_debian_packages binutils xz-utils libicu72 "${qt_packages[@]}" # libicu72: for its licence

python=$work/linux/python/bin/python
[ -x "$python" ] || install_python "$work/linux/python" linux-64
build_wheel "$work/linux/wheel"
uv pip install -q --python "$python" --reinstall-package twostage-planner "${wheel}[packaging]"

cd "$work/linux"
"$python" -m PyInstaller --noconfirm --log-level WARN --distpath frozen --workpath freezing \
  "$root/packaging/twostage.spec"
tar --create --file "$archive" --use-compress-program "xz -T0 -3" --owner=0 --group=0 \
  --directory frozen twostage
print_size "$archive"
