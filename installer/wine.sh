# Sourced by the two Windows checks: Windows Python under Wine, kept in build/wine.
# They need micromamba, and from Debian 12:
#   wine wine64 gcc-mingw-w64-x86-64-win32 nsis xvfb jwm xdotool x11-apps unzip fonts-dejavu-core
source=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$source/build/wine
python=$work/python/python.exe
unset PYTHONPATH
# Wine's own C runtime lacks functions that numpy calls.
export WINEPREFIX=$work/prefix WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="

# Python cannot use a file or a terminal as a standard stream under Wine, so it gets pipes.
windows() { true | wine "$@" 2>&1 | cat; }

windows_path() { echo "Z:${1//\//\\}"; }

# install_wheels FOLDER REQUIREMENT... PySide6 after 6.9 needs Windows' own ICU, which Wine 8 lacks.
install_wheels() {
  "$work/tools/bin/uv" pip install --quiet --python "$work/tools/bin/python" --python-version 3.11 \
    --python-platform windows --target "$1" "PySide6-Essentials<6.10" "${@:2}"
}

set_up_wine() {
  mkdir -p "$work"
  [ -e "$work/tools/bin/uv" ] || { python3 -m venv "$work/tools" && "$work/tools/bin/pip" install -q uv; }
  [ -e "$python" ] || micromamba create -y -q -p "$work/python" --platform win-64 -c conda-forge python=3.11
  WINEPATH=$(windows_path "$work/python/Library/bin") && export WINEPATH
  # Wine's background programs start here, so that they hold no pipe of ours open.
  mkdir -p "$WINEPREFIX" && { wineserver --persistent || true; } >/dev/null 2>&1
  trap 'wineserver --kill || true' EXIT
  wine winecfg -v win10 >/dev/null 2>&1
  cp --remove-destination "$work/python/ucrtbase.dll" "$WINEPREFIX/drive_c/windows/system32"
  x86_64-w64-mingw32-gcc -shared "$source/installer/windows/wine_gaps.c" -ladvapi32 \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
  windows reg add 'HKLM\Software\Microsoft\WindowsRuntime\ActivatableClassId\Windows.UI.ViewManagement.UISettings' \
    /v DllPath /d 'C:\windows\system32\bcryptprimitives.dll' /f >/dev/null
}
