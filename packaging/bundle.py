"""Build dist/creditdesk, a folder that runs with no Python installed, and on Debian a package of it.

pip install -c packaging/constraints.txt '.[bundle]'
python packaging/bundle.py

Use a fresh virtual environment, since whatever is installed may be swept in. The package installs into /opt/creditdesk.
linux/control gives the oldest glibc: raise it if you build on a newer system. windows/creditdesk.iss is the recipe for
an installer, and needs Inno Setup 6.3 or later.

Licences: NOTICES.txt in the folder has those of Python, of each package taken, and of the libraries taken from Debian.
Qt is used under the LGPL, and its libraries stay separate files. Its notices are Debian's, which may lag behind the
version bundled: install libqt6core6 and libqt6svg6 before building. The build names any notice that it could not find.
On Windows and macOS, add Qt's to NOTICES.txt yourself before you pass the folder on.
"""

import ast
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from PySide6.QtCore import qVersion
from PySide6.QtGui import QImage

from creditdesk.engine.version import VERSION

PACKAGING = Path(__file__).resolve().parent
BUILD, DIST = PACKAGING.parent / "build", PACKAGING.parent / "dist"
FOLDER, ICON = DIST / "creditdesk", PACKAGING.parent / "creditdesk" / "gui" / "assets" / "icon.svg"
NOTICE_WORDS = ("licen", "copying", "notice", "copyright")
# Qt's wheel names its licences but carries neither their text nor the notices of the code that Qt embeds.
# Debian's packages of the same libraries have both. By the package that provides each file:
QT_NOTICES = {
    "base-files": ["common-licenses/LGPL-3", "common-licenses/GPL-3"],
    "libqt6core6": ["doc/libqt6core6*/copyright"],
    "libqt6svg6": ["doc/libqt6svg6/copyright"],
    "libicu": ["doc/libicu[0-9]*/copyright"],
}


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    if not QImage(str(ICON)).save(str(BUILD / "creditdesk.ico")):
        sys.exit(f"Qt could not make an icon from {ICON}.")
    places = ["--workpath", str(BUILD), "--distpath", str(DIST)]
    recipe = str(PACKAGING / "creditdesk.spec")
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "-y", "--log-level", "WARN", *places, recipe], check=True
    )
    (FOLDER / "NOTICES.txt").write_text(f"\n\n{'=' * 79}\n".join(notices(bundled())), encoding="utf-8")
    if shutil.which("dpkg-deb"):
        build_debian_package()


def bundled() -> set[Path]:
    """Every file that PyInstaller took, by its own lists."""
    lists = [
        ast.literal_eval((BUILD / "creditdesk" / f"{name}-00.toc").read_text("utf-8"))
        for name in ("PYZ", "COLLECT")
    ]
    return {Path(source) for each in lists for _, source, _ in each[-1] if source}


def notices(sources: set[Path]) -> Iterator[str]:
    yield "CreditDesk carries the following software. Its libraries are separate files, which you may replace."
    yield f"Python {sys.version.split()[0]}\n\n{python_licence()}"
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = [Path(str(file.locate())) for file in package.files or ()]
        if package.name == "pyinstaller" or not sources.isdisjoint(files):  # its loader starts the program
            named = (
                package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or []
            )
            texts = [text_of(file) for file in files if is_notice(file)]
            yield "\n\n".join([f"{package.name} {package.version}", *named, *texts])
    yield from qt_notices()
    yield from system_notices(sources)


def qt_notices() -> Iterator[str]:
    yield (
        f"Qt {qVersion()} and PySide are used under the LGPL version 3. Their source is at https://download.qt.io. "
        "The notices below are Debian's, for its own version of Qt; those of each version are at "
        "https://doc.qt.io/qt-6/licenses-used-in-qt.html."
    )
    for package, patterns in QT_NOTICES.items():
        found = [file for pattern in patterns for file in sorted(Path("/usr/share").glob(pattern))[:1]]
        if len(found) < len(patterns):
            print(
                f"NOTICES.txt lacks the notices in Debian's {package}. Add them before passing it on.",
                file=sys.stderr,
            )
        yield from (f"Qt: {file.parent.name}/{file.name}\n\n{text_of(file)}" for file in found)


def python_licence() -> str:
    places = (Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt")
    return text_of(next(place for place in places if place.exists()))


def system_notices(sources: set[Path]) -> Iterator[str]:
    """For the libraries that came from Debian's packages."""
    names = [f"*/{source.name}" for source in sources if str(source).startswith(("/lib/", "/usr/lib/"))]
    if names and shutil.which("dpkg-query"):
        found = subprocess.run(
            ["dpkg-query", "-S", *names], capture_output=True, text=True, check=False
        ).stdout
        for package in sorted({line.split(":")[0] for line in found.splitlines()}):
            if (notice := Path("/usr/share/doc") / package / "copyright").exists():
                yield f"{package}\n\n{text_of(notice)}"


def is_notice(file: Path) -> bool:
    return file.suffix not in (".py", ".pyc", ".pyi") and file.name.lower().startswith(NOTICE_WORDS)


def text_of(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


def build_debian_package() -> None:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    control = text_of(PACKAGING / "linux" / "control").format(version=VERSION, architecture=architecture)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch) / "package"
        shutil.copytree(FOLDER, root / "opt" / "creditdesk", symlinks=True)
        for place in ("DEBIAN", "usr/bin", "usr/share/applications", "usr/share/icons/hicolor/scalable/apps"):
            (root / place).mkdir(parents=True)
        (root / "DEBIAN" / "control").write_text(control)
        (root / "usr/bin/creditdesk").symlink_to("/opt/creditdesk/creditdesk")
        shutil.copy(PACKAGING / "linux" / "creditdesk.desktop", root / "usr/share/applications")
        shutil.copy(ICON, root / "usr/share/icons/hicolor/scalable/apps/creditdesk.svg")
        subprocess.run(["dpkg-deb", "--root-owner-group", "-Zgzip", "-z3", "--build", root, DIST], check=True)


if __name__ == "__main__":
    main()
