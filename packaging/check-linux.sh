#!/usr/bin/env bash
# Unpacks the Linux archive and uses it, with a home folder of its own.
. "$(dirname "$0")/common.sh"
use_private_display "$@"
install_debian_packages "${qt_packages[@]}" desktop-file-utils libglib2.0-bin shared-mime-info
expect "build-linux.sh has made the archive" test -f "$archive"

enter_empty_folder "$work/linux/проверка 1"
tar --extract --file "$archive"
program=$PWD/twostage
echo "    unpacked: $(du -sB 1000000 --apparent-size "$program" | cut -f1) MB"
export XDG_CONFIG_HOME=$PWD/config XDG_DATA_HOME=$PWD/data
check_package "$program" "$root/dist/linux.png"

opens_studies() {
  local type
  type=$(gio info --attributes standard::content-type own.study | sed -n 's/.*content-type: //p')
  gio mime "$type" | grep "^Default.*twostage.desktop" >/dev/null
}
entry=$XDG_DATA_HOME/applications/twostage.desktop
env -i XDG_DATA_HOME="$XDG_DATA_HOME" PATH=/usr/bin "$program/twostage" launcher >/dev/null
expect "the launcher is valid" desktop-file-validate "$entry"
expect "it runs the window" grep -Fqx "Exec=\"$program/twostage-app\" %f" "$entry"
expect "the desktop chooses it for a study" opens_studies
print_size "$archive"
