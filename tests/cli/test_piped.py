"""What a script that reads the command's output gets."""

import os
import subprocess
import sys


def test_piped_output_is_utf8_whatever_the_code_page(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "workbench", "inspect", str(tmp_path / "İzmir ≈.csv")],
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert "İzmir ≈.csv" in done.stderr.decode("utf-8")
