# Shared by the scripts in this folder. Their tools and half-made products stay outside the
# checkout, in $TWOSTAGE_BUILD, and are reused by later runs.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=${TWOSTAGE_BUILD:-${XDG_CACHE_HOME:-$HOME/.cache}/twostage-build}
version=$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' "$root/planner/__init__.py")
installer=$root/dist/twostage-$version-windows-setup.exe
archive=$root/dist/twostage-$version-linux-$(uname -m).tar.xz
mkdir -p "$work" "$root/dist"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE VIRTUAL_ENV

# What Qt needs to show a window on an X server. The fonts are for the tests of non-Latin names.
qt_packages=(libegl1 libgl1 libxkbcommon0 libfontconfig1 libdbus-1-3 libglib2.0-0 libxcb-cursor0
  libxcb-icccm4 libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0
  fonts-dejavu-core fonts-noto-cjk)

install_debian_packages() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

# uv, unlike pip, can install another system's wheels, and the lowest versions that are allowed.
uv() {
  if [ ! -x "$work/tools/bin/uv" ]; then
    python3 -m venv "$work/tools"
    "$work/tools/bin/pip" install -q uv
  fi
  "$work/tools/bin/uv" "$@"
}

# install_python FOLDER PLATFORM: conda-forge's CPython, which brings the libraries that it needs.
install_python() {
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba first: it fetches the Python that the packages are built from." >&2
    exit 1
  fi
  micromamba create -y -q -p "$1" --platform "$2" -c conda-forge --override-channels python=3.11
}

# build_wheel FOLDER: makes a wheel of the checkout as it is now, and sets $wheel to its path.
build_wheel() {
  uv build -q --wheel --out-dir "$1" "$root"
  wheel=$1/twostage_planner-$version-py3-none-any.whl
}

# Runs the calling script again on an X server of its own, so that no window reaches the desktop.
use_private_display() {
  [ -n "${TWOSTAGE_PRIVATE_DISPLAY:-}" ] && return
  install_debian_packages xvfb xauth xdotool
  TWOSTAGE_PRIVATE_DISPLAY=1 exec env -u WAYLAND_DISPLAY -u QT_QPA_PLATFORM \
    xvfb-run -a -s "-screen 0 1400x900x24 -noreset" "$0" "$@"
}

# expect CLAIM COMMAND...: stops the script unless the command succeeds.
expect() {
  if "${@:2}"; then echo "ok  $1"; else echo "FAILED: $1" >&2 && exit 1; fi
}

enter_empty_folder() {
  rm -rf "$1"
  mkdir -p "$1"
  cd "$1"
}

print_size() {
  echo "$1: $(($(stat -c %s "$1") / 1000000)) MB"
}

# check_package FOLDER SCREENSHOT [WINE]: uses a package from the current folder, which is empty.
check_package() {
  uv run -q --no-project --with openpyxl,pandas,pillow,pypdf,pyreadstat,python-docx \
    "$root/packaging/check_package.py" "$@"
}
