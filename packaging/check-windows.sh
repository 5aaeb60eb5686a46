#!/usr/bin/env bash
# Installs the Windows installer under Wine, uses what it installed, and uninstalls it.
. "$(dirname "$0")/common.sh"
use_private_display "$@"
. "$root/packaging/wine.sh"
expect "build-windows.sh has made the installer" test -f "$installer"
set_up_wine packaging

user=$WINEPREFIX/drive_c/users/$(id -un)
program=$user/AppData/Local/Programs/twostage
shortcut="$user/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/twostage.lnk"
classes='HKCU\Software\Classes'
listing='HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\twostage'

registry_has() { [[ $(wine reg query "$1" /s) == *"$2"* ]]; }
registry_lacks() { ! wine reg query "$1" >/dev/null; }

# Wine has its own copy of many libraries that Windows lacks, such as Visual C++'s, so a package
# could run here and not there. Everything that it loads must be in it or on this list.
windows_has='api-ms-win-.*|advapi32|authz|bcrypt|bcryptprimitives|combase|comctl32|comdlg32|crypt32'
windows_has+='|d2d1|d3d9|d3d11|d3d12|dwmapi|dwrite|dxgi|gdi32|icuuc|imm32|iphlpapi|kernel32|mpr|mscms'
windows_has+='|msvcrt|netapi32|ntdll|ole32|oleaut32|psapi|rpcrt4|secur32|setupapi|shell32|shlwapi'
windows_has+='|uiautomationcore|user32|userenv|uxtheme|version|winmm|ws2_32|wtsapi32'
needs_only_windows() {
  ! find "$program" -regex '.*\.\(dll\|pyd\|exe\)' -exec objdump -p {} + |
    sed -n 's/^\tDLL Name: //p' | sort -fu | grep -Eivx "($windows_has)\.dll" |
    grep -Fivx -f <(find "$program" -iname '*.dll' -printf '%f\n')
}

rm -rf "$program"
wine "$installer" /S
expect "it installs" test -f "$program/twostage-app.exe"
expect "it is in the Start menu" test -f "$shortcut"
expect "it is in the list of apps" registry_has "$listing" "$version"
# Wine ignores one user's file types, so the entries are read here and their command is run below.
expect ".study is registered" registry_has "$classes\\.study" twostage.study
expect "a study's command is the window" registry_has "$classes\\twostage.study" 'twostage-app.exe" "%1"'
expect "it needs no library that Windows 10 lacks" needs_only_windows
echo "    installed: $(du -sB 1000000 --apparent-size "$program" | cut -f1) MB"

enter_empty_folder "$work/windows/проверка 1"
check_package "$program" "$root/dist/windows.png" /usr/lib/wine/wine64

cp own.study "$program/mine.study"
touch "$program/_internal/outdated.dll"
wine "$installer" /S
expect "installing again removes the earlier libraries" test ! -e "$program/_internal/outdated.dll"

wine "$program/uninstall.exe" /S
# The uninstaller hands over to a copy of itself, whose last step is to leave the list of apps.
for _ in $(seq 120); do registry_lacks "$listing" && break || sleep 1; done
expect "uninstalling removes the program" test "$(ls -A "$program")" = mine.study
expect "it leaves a study that was saved there" cmp own.study "$program/mine.study"
expect "it leaves the Start menu" test ! -e "$shortcut"
expect "it leaves the list of apps" registry_lacks "$listing"
expect "it gives up .study" registry_lacks "$classes\\.study"
print_size "$installer"
