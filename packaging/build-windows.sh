#!/usr/bin/env bash
# Builds the Windows installer on Debian 12, under Wine. On Windows, run build-windows.bat.
. "$(dirname "$0")/common.sh"
use_private_display "$@"
. "$root/packaging/wine.sh"
install_debian_packages nsis
set_up_wine packaging

cd "$work/windows"
windows_python -m PyInstaller --noconfirm --log-level WARN --distpath frozen --workpath freezing \
  "$(windows_path "$root/packaging/twostage.spec")"
# A 64-bit installer, because Wine without its 32-bit half cannot run NSIS's default kind.
makensis -V2 -DTARGET=amd64-unicode -DVERSION="$version" -DFILES="$PWD/frozen/twostage" \
  -DOUT="$installer" "$root/packaging/setup.nsi"
print_size "$installer"
