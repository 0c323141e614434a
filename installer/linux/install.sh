#!/bin/sh
# Installs Credit Workbench for this user alone. With --remove, takes it away again.
set -eu
here=$(cd "$(dirname "$0")" && pwd -P)
data=${XDG_DATA_HOME:-$HOME/.local/share}
program=$data/credit-workbench/program
entry=$data/applications/credit-workbench.desktop
type=$data/mime/packages/credit-workbench.xml
icon=$data/icons/hicolor/scalable/apps/credit-workbench.svg
bin=$HOME/.local/bin

for one in credit-workbench credit-workbench-cli; do
  # Linux lets nobody write to a program that is running.
  if [ -e "$program/$one" ] && ! (: >>"$program/$one") 2>/dev/null; then
    echo "Credit Workbench is running. Save your study, close the program, and run this again." >&2
    exit 2
  fi
done

if [ "${1:-}" = --remove ]; then
  rm -rf "$program"
  rm -f "$entry" "$type" "$icon" "$bin/credit-workbench" "$bin/credit-workbench-cli"
  message="Credit Workbench was removed. Your studies and preferences are untouched."
else
  mkdir -p "$program" "$bin" "${entry%/*}" "${type%/*}" "${icon%/*}"
  if [ "$here" != "$(cd "$program" && pwd -P)" ]; then
    rm -rf "$program"
    cp -R "$here" "$program"
  fi
  ln -sf "$program/credit-workbench" "$program/credit-workbench-cli" "$bin/"
  cp "$program/icon.svg" "$icon"
  cp "$program/study-type.xml" "$type"
  cat >"$entry" <<ENTRY
[Desktop Entry]
Type=Application
Name=Credit Workbench
Comment=From a portfolio spreadsheet to a lending policy
Exec="$program/credit-workbench" %f
Icon=credit-workbench
Categories=Office;Finance;
MimeType=application/x-credit-workbench-study;
StartupWMClass=Credit Workbench
ENTRY
  message="Credit Workbench is in your applications menu. To remove it: $program/install.sh --remove"
fi
# A desktop without these tools finds the entries at the next login.
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
echo "$message"
