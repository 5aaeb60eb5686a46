# A real Windows CPython under Debian 12's Wine 8. Source it after common.sh.
export WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES='mscoree,mshtml=;ucrtbase,mscms=n,b;winedbg.exe,winemenubuilder.exe=d'

windows_path() {
  echo "Z:${1//\//\\}"
}

# Through a pipe, because Python cannot start under Wine 8 with a Linux file as its output.
wine() {
  /usr/lib/wine/wine64 "$@" </dev/null 2>&1 | cat
}

# Only this function puts Python on the PATH, so that a check of the installer cannot lean on it.
windows_python() {
  WINEPATH="$(windows_path "$winpy");$(windows_path "$winpy/Library/bin")" \
    wine "$winpy/python.exe" "$@"
}

# set_up_wine EXTRA: installs twostage with that extra in a Windows Python of its own, so that no
# test tool finds its way into a package, and makes Wine able to run it.
set_up_wine() {
  install_debian_packages wine wine64 fonts-wine gcc-mingw-w64-x86-64-win32 binutils
  winpy=$work/windows/python-$1
  if [ ! -f "$winpy/python.exe" ]; then
    install_python "$winpy" win-64
    rm -rf "${winpy:?}/lib" "${winpy:?}/bin" # made for Linux; lib would clash with Lib
  fi
  build_wheel "$winpy/wheel"
  uv pip install -q --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
    --only-binary :all: --reinstall-package twostage-planner --target "$winpy/Lib/site-packages" \
    "${wheel}[$1]"
  start_wine "$1"
}

# start_wine EXTRA: boots that extra's own Wine, which stays up until the script ends.
start_wine() {
  export WINEPREFIX=$work/windows/prefix-$1
  mkdir -p "$WINEPREFIX"
  /usr/lib/wine/wineserver --persistent </dev/null >/dev/null 2>&1
  trap '/usr/lib/wine/wineserver --kill' EXIT
  /usr/lib/wine/wine64 wineboot </dev/null >/dev/null 2>&1
  if [ ! -f "$WINEPREFIX/ready" ]; then
    /usr/lib/wine/wine64 winecfg -v win10 >/dev/null 2>&1
    fill_gaps_in_wine
    touch "$WINEPREFIX/ready"
  fi
}

# Windows 10 has these libraries, and Wine 8 lacks all or part of each. They are never shipped.
fill_gaps_in_wine() {
  cp --remove-destination "$winpy/ucrtbase.dll" "$WINEPREFIX/drive_c/windows/system32/" # for NumPy
  compile_library bcryptprimitives.dll <<'C' # for Typst
unsigned char SystemFunction036(void *, unsigned);
__declspec(dllexport) int ProcessPrng(void *b, unsigned long long n) {
  return SystemFunction036(b, n);
}
C
  {
    echo '__declspec(dllexport) void *ucnv_open(const char *n, int *e) { *e = 4; return 0; }'
    empty_functions Qt6Core.dll icuuc | grep -v ' ucnv_open('
  } | compile_library icuuc.dll
  empty_functions plugins/platforms/qwindows.dll mscms | compile_library mscms.dll
}

compile_library() {
  local library=$WINEPREFIX/drive_c/windows/system32/$1
  rm -f "$library"
  x86_64-w64-mingw32-gcc -shared -o "$library" -x c - -ladvapi32
}

# empty_functions FILE LIBRARY: C that defines whatever Qt's FILE imports from LIBRARY.
empty_functions() {
  objdump -p "$winpy/Lib/site-packages/PySide6/$1" | sed -n "/DLL Name: $2/I,/^\$/p" |
    awk 'NF == 3 && $1 ~ /^[0-9a-f]+$/ {
      print "__declspec(dllexport) long long " $3 "(void) { return 0; }"
    }'
}
