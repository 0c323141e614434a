"""From a dated tape of 1,000,000 loans to the first policy, beside an earlier release.

`EARLIER_RELEASE` names a folder that holds that release's source.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from installer.make_tape import synthetic_tape
from tests.support import ROOT

FIRST_POLICY = """
import sys, time
began = time.perf_counter()
import workbench
workbench.analyse("policy", workbench.new_study(sys.argv[1], auto=True))
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - began, time.process_time(), int(peak.split()[1]) / 1e6)
"""


def main():
    sources = {"this release": ROOT, "the earlier release": os.environ.get("EARLIER_RELEASE")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tape.csv")
        synthetic_tape(1_000_000).frame.to_csv(path, index=False, float_format="%.10g")
        for name, source in sources.items():
            if source:
                places = os.pathsep.join(str(Path(source, one)) for one in ("", "resources"))
                command = [sys.executable, "-P", "-c", FIRST_POLICY, path]
                printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": places})
                clock, cpu, peak = map(float, printed.split())
                print(f"{name:22}{clock:7.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB")


if __name__ == "__main__":
    main()
