#!/usr/bin/env bash
# Proves the Linux bundle on a clean Debian root with no Python, as an ordinary user with no
# network: it installs, opens the window, and takes the sample to a report by keyboard.
# Run as root, with debootstrap installed: installer/check_linux.sh dist/NAME.tar.gz [MIRROR]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)/build/clean-root
# A screen, a font and the graphics libraries of any desktop; then the tools that work the window.
packages=xvfb,xauth,libegl1,fontconfig-config,fonts-dejavu-core,jwm,xdotool,unzip
[ -e "$root/usr/bin/xdotool" ] || debootstrap --variant=minbase --include=$packages bookworm "$root" ${2:+"$2"}
if compgen -G "$root/usr/bin/python*" >/dev/null; then echo "The root has Python." >&2; exit 1; fi

# A lock left by the last run's X server would stop this one.
rm -rf "$root/home/analyst" "$root"/tmp/.X*-lock
mkdir -p "$root/home/analyst"
tar -xzf "$1" -C "$root/home/analyst"
cat >"$root/home/analyst/work.sh" <<'WORK'
set -eu
await() { for _ in $(seq 240); do "$@" >/dev/null 2>&1 && return; sleep 0.5; done; echo "Never: $*"; exit 1; }
focused() { xdotool getactivewindow getwindowname | grep -q "$1"; }
cd
credit-workbench/install.sh
rm -r credit-workbench
jwm 2>/dev/null &
.local/bin/credit-workbench &
await focused "Credit Workbench"
xdotool key alt+f t
await focused synthetic-loans
xdotool key ctrl+e
await focused "Export the report"
xdotool key Return
sleep 3
xdotool type "$HOME/report.xlsx"
xdotool key Return
await test -e report.xlsx
unzip -p report.xlsx xl/sharedStrings.xml | grep -o "Accept PDs up to[^<]*"
# The libraries that are loaded by name: the SQL dialects, and Word's templates with the charts.
PATH=$HOME/.local/bin:$PATH
credit-workbench-cli run "$(find .local -name synthetic-tape.csv)" --auto --save tape.cwstudy --document paper.docx >/dev/null
unzip -l paper.docx | grep -c media/
credit-workbench-cli export tape.cwstudy --what policy --format sql --dialect tsql --out policy.sql
for name in $(credit-workbench-cli analyse | awk 'NR > 2 { print $1 }'); do
  credit-workbench-cli analyse "$name" --json >/dev/null 2>log || { cat log; exit 1; }
done
echo "The bundle works."
WORK
chown -R 1000:1000 "$root/home/analyst"
# Xvfb never says that it is ready to process 1, so `timeout` takes that place.
# Without -noreset it restarts whenever its last client leaves, and may turn the next one away.
unshare --kill-child --net --mount --pid --fork --mount-proc="$root/proc" \
  chroot --userspec=1000:1000 "$root" env -i HOME=/home/analyst PATH=/usr/bin:/bin LANG=C.UTF-8 \
  timeout 900 xvfb-run -s "-screen 0 1366x768x24 -noreset" sh /home/analyst/work.sh
