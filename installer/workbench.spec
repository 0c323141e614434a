# PyInstaller's recipe for all three systems. build.py runs it, in the folder `build`.
import shutil
import subprocess
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules, copy_metadata

from workbench._version import AUDITED_LIBRARIES, __version__

notices = Path.cwd() / "THIRD-PARTY-NOTICES.txt"
icon = {"win32": "icon.ico", "darwin": "icon.icns"}.get(sys.platform)
icon = icon and str(Path.cwd() / icon)

by_name = ("workbench", "workbench_ui", "pyreadstat", "chardet", "sqlglot")

found = Analysis(
    [str(Path(SPECPATH, "launch.py"))],
    # Analyses, panels and SQL dialects are imported by name, and the audit trail reads the versions.
    # pyreadstat and chardet are compiled, so what they import cannot be seen.
    hiddenimports=[
        *(module for name in by_name for module in collect_submodules(name)),
        "narwhals.stable.v2",
        "threadpoolctl",
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    runtime_hooks=[str(Path(SPECPATH, "reader_hook.py"))],
    datas=collect_data_files("workbench_resources")
    + collect_data_files("chardet")
    # python-docx finds its templates by a path through folders that hold only code.
    + collect_data_files("docx", include_py_files=True)
    + [file for name in AUDITED_LIBRARIES for file in copy_metadata(name)],
    # LightGBM loads its library by path.
    binaries=collect_dynamic_libs("lightgbm"),
    excludes=["tkinter", "readline", "PySide6.QtNetwork", "PySide6.QtQml", "pyarrow.flight"],
)
# The GTK theme would bring all of GTK along, and headers and tests are not needed to run.
unwanted = ("libqgtk3", "libgtk", "libgdk", "arrow_flight", "pyarrow/include", "pyarrow/tests")
# Nothing draws with OpenGL or reads these pictures, and each would need a notice of its own.
unwanted += ("opengl32sw", "qjpeg", "qtiff", "qwebp", "qpdf", "qicns", "qtga", "qwbmp", "qgif")
found.binaries, found.datas = (
    [entry for entry in part if not any(word in entry[0].replace("\\", "/") for word in unwanted)]
    for part in (found.binaries, found.datas)
)

if shutil.which("dpkg-query"):
    # The system libraries that are bundled carry notices too.
    packages = set()
    for _, source, _ in found.binaries:
        if source.startswith(("/lib", "/usr/lib")):
            owner = subprocess.run(["dpkg-query", "-S", f"*/{Path(source).name}"], capture_output=True, text=True)
            packages.add(owner.stdout.partition(":")[0])
    with notices.open("a", encoding="utf-8") as file:
        for package in sorted(filter(None, packages)):
            if (text := Path("/usr/share/doc", package, "copyright")).exists():
                file.write(f"\n\n{'=' * 78}\n\n{package}\n\n{text.read_text('utf-8', 'replace')}")

if sys.platform == "darwin":
    # Inside the app, so that they go where it is dragged.
    found.datas.append((notices.name, str(notices), "DATA"))

code = PYZ(found.pure)
programs = [
    EXE(code, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("credit-workbench", False), ("credit-workbench-cli", True))
]
# The window comes last, since the bundle takes its console setting from the last program.
bundle = COLLECT(*reversed(programs), found.binaries, found.datas, name="credit-workbench")

if sys.platform == "darwin":
    study = "org.creditworkbench.study"
    BUNDLE(
        bundle,
        name="Credit Workbench.app",
        icon=icon,
        bundle_identifier="org.creditworkbench.app",
        version=__version__,
        info_plist={
            "CFBundleExecutable": "credit-workbench",
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeRole": "Editor", "LSHandlerRank": "Owner", "LSItemContentTypes": [study]}
            ],
            "UTExportedTypeDeclarations": [
                {
                    "UTTypeIdentifier": study,
                    "UTTypeDescription": "Credit Workbench study",
                    "UTTypeConformsTo": ["public.data"],
                    "UTTypeTagSpecification": {"public.filename-extension": ["cwstudy"]},
                }
            ],
        },
    )
