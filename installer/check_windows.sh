#!/usr/bin/env bash
# Builds the Windows installer under Wine, installs it, takes the raw tape to a report by keyboard,
# and uninstalls. Pictures of the window go to build/wine. wine.sh lists what it needs.
# COMPRESSOR=zlib packs several times faster. A second run with --again skips the build.
# EARLIER names an earlier release's installer, over which this one is then installed.
set -euo pipefail
trap 'echo "Failed: $BASH_COMMAND" >&2' ERR
[ -n "${ON_OWN_SCREEN:-}" ] || ON_OWN_SCREEN=1 exec xvfb-run -a -s "-screen 0 1366x768x24 -noreset" "$0" "$@"
. "$(dirname "$0")/wine.sh"
jwm 2>/dev/null &
set_up_wine
setup=$work/credit-workbench-setup.exe

freeze() {
  install_wheels "$work/python/Lib/site-packages" --reinstall-package credit-workbench "$source" pyinstaller
  mkdir -p "$work/frozen" && cd "$work/frozen"
  windows "$python" "$(windows_path "$source/installer/assets.py")" .
  windows "$python" -m PyInstaller --noconfirm --log-level=WARN "$(windows_path "$source/installer/workbench.spec")"
  cp THIRD-PARTY-NOTICES.txt dist/credit-workbench
}
# A 64-bit Wine cannot start the usual 32-bit installer, so this one has Debian's 64-bit stub.
pack() {
  cd "$work/frozen"
  makensis -V2 -WX -DVERSION="$(cut -sd'"' -f2 "$source/workbench/_version.py" | tail -1)" \
    -DBUNDLE="$PWD/dist/credit-workbench" -DICON="$PWD/icon.ico" -DOUTPUT="$setup" \
    -DTARGET=amd64-unicode -DCOMPRESSOR="${COMPRESSOR:-lzma}" "$source/installer/windows/installer.nsi"
}
picture() { xwd -id "$(xdotool getactivewindow)" -silent >"$work/$1.xwd" || true; }
await() { for _ in $(seq 240); do "$@" >/dev/null 2>&1 && return; sleep 0.5; done; picture failed; echo "Never: $*"; exit 1; }
focused() { xdotool getactivewindow getwindowname | grep -q "$1"; }
# press_for KEY TITLE PICTURE. The key does nothing until the work in hand is done.
press_for() { focused "$2" || { picture "$3"; xdotool key "$1"; sleep 4; focused "$2"; }; }

[ "${1:-}" = --again ] || { freeze; rm -f "$setup"; }
[ -e "$setup" ] || pack
# From here on, nothing may come from the Python that built it.
unset WINEPATH
cd "$WINEPREFIX/drive_c"
rm -f report.xlsx paper.docx policy*
home=$PWD/users/$(id -un)
program="$home/AppData/Local/Programs/Credit Workbench"
shortcut="$home/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Credit Workbench.lnk"
preferences=$home/AppData/Local/credit-workbench/preferences.ini
cli() { windows "$program/credit-workbench-cli.exe" "$@"; }
cp "$source/resources/workbench_resources/samples/synthetic-tape.csv" tape.csv

# visit PICTURE. Opens the earlier study in the window and quits, which writes the preferences.
visit() {
  QT_QPA_PLATFORM=windows windows "$program/credit-workbench.exe" 'C:\earlier.cwstudy' &
  await focused "earlier.*Credit Workbench"
  sleep 15 && picture "$1"
  xdotool key ctrl+q
  await not focused "Credit Workbench"
  wait $!
}
not() { ! "$@"; }

rm -f earlier* "$preferences"
if [ -n "${EARLIER:-}" ]; then
  windows "$EARLIER" /S
  cli run tape.csv --auto --save earlier.cwstudy >/dev/null
  cli approve earlier.cwstudy --name First
  cli score earlier.cwstudy tape.csv --out earlier-before.csv >/dev/null
  visit before
  sed -i '1a theme=dark' "$preferences"
  cp "$preferences" earlier.ini
fi
windows "$setup" /S
if [ -n "${EARLIER:-}" ]; then
  cmp "$preferences" earlier.ini
  visit after
  grep -q theme=dark "$preferences"
  grep -q "recent=.*earlier.cwstudy" "$preferences"
  cli score earlier.cwstudy tape.csv --out earlier-after.csv >/dev/null
  python3 - earlier-{before,after}.csv <<'PYTHON'
import csv, sys
def answers(path):
    rows = csv.DictReader(open(path, encoding="utf-8-sig"))
    return [(row["decision"], row["reason_1"], round(float(row["pd"]), 7)) for row in rows]
assert answers(sys.argv[1]) == answers(sys.argv[2]) != []
PYTHON
  echo "The upgrade kept the preferences, and the approved version decides as it did."
fi
test -e "$shortcut"
windows reg query 'HKCU\Software\Classes\.cwstudy' >/dev/null

QT_QPA_PLATFORM=windows windows "$program/credit-workbench.exe" &
await focused "Credit Workbench"
sleep 3 && picture start
xdotool key alt+f w
await focused synthetic-tape
await press_for Return "synthetic-tape.*Credit Workbench" proposal
sleep 5
await press_for ctrl+e "Export the report" policy
xdotool key Return
sleep 5
xdotool key Home shift+End
xdotool type 'C:\report.xlsx'
xdotool key Return
await test -e report.xlsx
unzip -p report.xlsx xl/sharedStrings.xml | grep -o "Accept [^<]*" | sed -n 1p
wineserver --kill && sleep 2

# The libraries that are loaded by name: the SQL dialects, and Word's templates with the charts.
cli run tape.csv --auto --save policy.cwstudy --document paper.docx >policy.log || { cat policy.log; exit 1; }
unzip -l paper.docx | grep -c "media/"
cli export policy.cwstudy --what policy --format sql --dialect tsql --out policy.sql
cli score policy.cwstudy tape.csv --out policy.xlsx

windows "$program/uninstall.exe" /S
await test ! -e "$program"
await test ! -e "$shortcut"
if windows reg query 'HKCU\Software\Classes\.cwstudy' >/dev/null; then echo "The file type is left."; exit 1; fi
echo "The Windows installer works: $setup"
