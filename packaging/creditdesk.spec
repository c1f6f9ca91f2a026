# The PyInstaller recipe. Run it through packaging/bundle.py, which also gathers the licence notices.
import sys
from pathlib import Path

PROJECT = Path(SPECPATH).parent
PACKAGE = PROJECT / "creditdesk"

# Pages, dialogs and scoring methods are imported by name when first used, so analysis cannot find them.
modules = [
    ".".join(path.relative_to(PROJECT).with_suffix("").parts).removesuffix(".__init__")
    for path in PACKAGE.rglob("*.py")
    if "migrations" not in path.parts and path.name != "__main__.py"
]
analysis = Analysis(
    [str(PACKAGE / "__main__.py")],
    pathex=[str(PROJECT)],
    hiddenimports=[*modules, "PySide6.QtSvg", "python_calamine", "psycopg"],
    datas=[
        (PACKAGE / "gui" / "assets", "creditdesk/gui/assets"),
        (PROJECT / "docs", "creditdesk/manual"),
        *((path, path.parent.relative_to(PROJECT)) for path in (PACKAGE / "locale").rglob("*.mo")),
        # Alembic reads its scripts as files.
        *((path, path.parent.relative_to(PROJECT)) for path in (PACKAGE / "store" / "migrations").rglob("*.py")),
    ],
    excludes=["tkinter", "readline", "matplotlib", "pytest", "hypothesis", "mypy", "statsmodels", "setuptools"],
)
code, icon = PYZ(analysis.pure), str(Path(workpath).parent / "creditdesk.ico")
programs = [EXE(code, analysis.scripts, exclude_binaries=True, name="creditdesk", icon=icon)]
if sys.platform == "win32":  # for the Start menu, without a console
    programs.append(
        EXE(code, analysis.scripts, exclude_binaries=True, name="creditdesk-window", icon=icon, console=False)
    )
COLLECT(*programs, analysis.binaries, analysis.datas, name="creditdesk")
