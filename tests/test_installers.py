"""The installers' own steps, around a small program that only waits."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

INSTALLER = Path(__file__).parents[1] / "installer"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="These run on Linux.")


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield
        finally:
            process.kill()


def test_linux_touches_nothing_while_the_program_runs(tmp_path):
    bundle = shutil.copytree(INSTALLER / "linux", tmp_path / "bundle")
    shutil.copy(shutil.which("sleep"), bundle / "credit-workbench")
    (bundle / "icon.svg").touch()

    def install(*flags):
        command = ["sh", bundle / "install.sh", *flags]
        return subprocess.run(
            command, env={"HOME": tmp_path, "PATH": os.defpath}, capture_output=True
        )

    assert install().returncode == 0
    program = tmp_path / ".local/share/credit-workbench/program"
    (program / "library").touch()
    with running(program / "credit-workbench", "60"):
        for done in (install(), install("--remove")):
            assert done.returncode == 2 and b"close the program" in done.stderr
    assert (program / "library").exists()
    assert install("--remove").returncode == 0 and not program.exists()


@pytest.mark.skipif(not os.environ.get("WITH_WINE"), reason="Set WITH_WINE, with Wine and NSIS.")
def test_windows_touches_nothing_while_the_program_runs_and_keeps_a_long_path(tmp_path):
    env = os.environ | {"WINEPREFIX": str(tmp_path / "prefix"), "WINEDEBUG": "-all"}
    env |= {"WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe="}

    def run(*command):
        with (tmp_path / "said").open("w+") as said:
            done = subprocess.run(command, env=env, cwd=tmp_path, stdout=said, timeout=120)
        return done.returncode, (tmp_path / "said").read_text()

    def path():
        listed = run("wine", "reg", "query", r"HKCU\Environment", "/v", "Path")[1]
        return listed.split("REG_EXPAND_SZ")[1].strip()

    (tmp_path / "bundle/_internal").mkdir(parents=True)
    (tmp_path / "bundle/_internal/library").touch()
    (tmp_path / "waits.nsi").write_text(
        "Target amd64-unicode\nOutFile bundle/credit-workbench.exe\nSilentInstall silent\n"
        'RequestExecutionLevel user\nSection\nFileOpen $0 "C:\\started" w\nSleep 60000\nSectionEnd'
    )
    given = {
        "VERSION": 1,
        "BUNDLE": tmp_path / "bundle",
        "OUTPUT": tmp_path / "credit-workbench-setup.exe",
    }
    given |= {
        "TARGET": "amd64-unicode",
        "ICON": "/usr/share/nsis/Contrib/Graphics/Icons/box-install.ico",
    }
    defined = [f"-D{name}={value}" for name, value in given.items()]
    assert run("makensis", "waits.nsi")[0] == 0
    assert run("makensis", "-WX", *defined, INSTALLER / "windows/installer.nsi")[0] == 0

    before = ";".join(rf"%USERPROFILE%\tools\{at}" for at in range(100))
    run(
        "wine", "reg", "add", r"HKCU\Environment", "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", before
    )
    assert [run("wine", "credit-workbench-setup.exe", "/S")[0] for _ in range(2)] == [0, 0]
    (program,) = (tmp_path / "prefix/drive_c/users").glob(
        "*/AppData/Local/Programs/Credit Workbench"
    )
    folder = "C:\\" + "\\".join(program.parts[-6:])
    assert path() == f"{before};{folder}"

    (program / "_internal/old").touch()
    # Told its folder, which must have no space, the uninstaller runs in place and gives its status.
    uninstall = ["wine", program / "uninstall.exe", "/S", r"_?=C:\short"]
    (tmp_path / "prefix/drive_c/short").symlink_to(program)
    with running("wine", program / "credit-workbench.exe", env=env):
        while not (tmp_path / "prefix/drive_c/started").exists():
            time.sleep(0.1)
        assert run("wine", "credit-workbench-setup.exe", "/S")[0] == run(*uninstall)[0] == 2
    assert (program / "_internal/old").exists()
    run("wine", program / "uninstall.exe", "/S")
    run("wineserver", "--wait")
    assert not program.exists() and path() == before
