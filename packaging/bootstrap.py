"""Set CreditDesk up in its own virtual environment, then run it or its tests.

    python3 packaging/bootstrap.py run [ARGUMENTS FOR creditdesk]
    python3 packaging/bootstrap.py test [ARGUMENTS FOR pytest]

Needs only Python 3.11 to 3.14. The environment is `.venv` in the project, or CREDITDESK_VENV.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ENVIRONMENT = Path(os.environ.get("CREDITDESK_VENV") or PROJECT / ".venv").absolute()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TESTED_VERSIONS = PROJECT / "packaging" / "constraints.txt"
# Where every pinned package has a wheel. Look again after `packaging/lock --upgrade`.
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
OLDEST_SYSTEMS = {
    ("Linux", "x86_64"): "2.34",  # of glibc
    ("Linux", "aarch64"): "2.39",
    ("macOS", "arm64"): "14",
    ("Windows", "amd64"): "10",
    ("Windows", "arm64"): "10",
}
MOST_TEST_PROCESSES = 4

INSTALLERS = {
    "apt-get": ["apt-get", "install", "-y"],
    "dnf": ["dnf", "install", "-y"],
    "pacman": ["pacman", "-S", "--needed", "--noconfirm"],
}
# What Qt loads on Linux, and the package that holds it for each installer above.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
}
FONT = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")


def main(arguments: list[str]) -> int:
    cause = unsupported_python() or unsupported_system(*this_system())
    if cause:
        return fail(cause)
    if not arguments or arguments[0] not in ("run", "test"):
        return fail(__doc__ or "")
    job, rest = arguments[0], arguments[1:]
    needs_qt = job == "test" or (opens_window(rest) and has_display())
    if needs_qt and sys.platform == "linux" and not provide_qt_libraries() and job == "run":
        return 2
    try:
        prepare_environment(for_tests=job == "test")
    except (subprocess.CalledProcessError, OSError) as error:
        return fail(f"Could not set up {ENVIRONMENT}: {error}\nThe first run needs to reach PyPI.")
    variables = dict(os.environ)
    if job == "test":
        rest = rest or ["-n", str(min(usable_cores(), MOST_TEST_PROCESSES)), "--dist", "loadfile"]
        # With a process on each core, more threads in each only get in the way.
        variables.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    # -P keeps a folder of the user's from shadowing the installed package.
    command = [str(PYTHON), "-P", "-m", "pytest" if job == "test" else "creditdesk", *rest]
    try:
        return subprocess.call(command, cwd=PROJECT if job == "test" else None, env=variables)
    except KeyboardInterrupt:
        return 130


def unsupported_python() -> str:
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        fault = "too old" if sys.version_info[:2] < OLDEST_PYTHON else "too new for the tested libraries"
    elif platform.python_implementation() != "CPython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        fault = "not the standard build"
    elif sys.maxsize < 2**32:
        fault = "a 32-bit build"
    else:
        return ""
    found, oldest, newest = (
        ".".join(map(str, version[:2])) for version in (sys.version_info, OLDEST_PYTHON, NEWEST_PYTHON)
    )
    return f"This Python, {found}, is {fault}. Run this script with the standard 64-bit Python {oldest} to {newest}."


def this_system() -> tuple[str, str, str]:
    """Its name, the processor that Python was built for, and its version, which on Linux is glibc's."""
    name = platform.system()
    if name == "Windows":
        return name, sysconfig.get_platform().rpartition("-")[2], platform.version()
    if name == "Darwin":
        return "macOS", platform.machine(), platform.mac_ver()[0]
    library, version = platform.libc_ver()
    return name, platform.machine(), version if library == "glibc" else ""


def unsupported_system(name: str, processor: str, version: str) -> str:
    oldest = OLDEST_SYSTEMS.get((name, processor))
    if oldest is None:
        return f"The tested libraries are not built for {name} on {processor}. See docs/installing.md."
    if numbers(version) >= numbers(oldest):
        return ""
    part = "glibc" if name == "Linux" else name
    return f"The tested libraries need {part} {oldest} or later, and this system has {version or 'none'}."


def numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def opens_window(arguments: list[str]) -> bool:
    rest = arguments[2:] if arguments[:1] == ["--workspace"] else arguments
    return all(argument.startswith("--workspace=") for argument in rest)


def has_display() -> bool:
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def prepare_environment(for_tests: bool) -> None:
    """Install again only when the project's requirements, or its place, have changed."""
    recipe = (PROJECT / "pyproject.toml").read_bytes() + TESTED_VERSIONS.read_bytes() + bytes(PROJECT)
    wanted = hashlib.sha256(recipe).hexdigest()
    stamps = [ENVIRONMENT / name for name in (["run.stamp", "test.stamp"] if for_tests else ["run.stamp"])]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    say(f"Installing CreditDesk into {ENVIRONMENT}. This takes a few minutes, once.")
    if not PYTHON.exists() or not succeeds([str(PYTHON), "-m", "pip", "--version"]):
        create_environment()
    target = ".[dev]" if for_tests else "."
    install = [
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-c",
        "packaging/constraints.txt",
        "-e",
        target,
    ]
    subprocess.run([str(PYTHON), "-m", "pip", *install], cwd=PROJECT, stdout=sys.stderr, check=True)
    for stamp in stamps:
        stamp.write_text(wanted)


def create_environment() -> None:
    has_pip_installer = succeeds([sys.executable, "-c", "import ensurepip"])
    if not has_pip_installer and shutil.which("apt-get"):  # Debian packages it apart from Python
        install_packages("apt-get", [f"python{sys.version_info.major}.{sys.version_info.minor}-venv"])
    subprocess.run([sys.executable, "-m", "venv", str(ENVIRONMENT)], stdout=sys.stderr, check=True)


def provide_qt_libraries() -> bool:
    missing = [name for name in QT_LIBRARIES if not loads(name)]
    needs = [QT_LIBRARIES[name] for name in missing] + ([] if has_font() else [FONT])
    if not needs:
        return True
    installer = next(filter(shutil.which, INSTALLERS), None)
    if installer is None:
        say(f"The window needs these, from your system's packages: {', '.join(missing) or 'a font'}")
        return not missing
    position = list(INSTALLERS).index(installer)
    return install_packages(installer, sorted({packages[position] for packages in needs})) or not missing


def install_packages(installer: str, packages: list[str]) -> bool:
    """As root or with a sudo that asks nothing; otherwise print the command."""
    steps = [["apt-get", "update"]] if installer == "apt-get" else []
    steps.append([*INSTALLERS[installer], *packages])
    prefix = [] if is_root() else ["sudo", "-n"]
    if not prefix or succeeds([*prefix, "true"]):
        say(f"Installing system packages: {' '.join(packages)}")
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        statuses = [subprocess.call([*prefix, *step], stdout=sys.stderr, env=quiet) for step in steps]
        if statuses[-1] == 0:
            return True
    command = " && ".join(shlex.join(["sudo", *step]) for step in steps)
    say(
        f"Some system packages are missing. Install them with this command, then try again:\n\n    {command}\n"
    )
    return False


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def has_font() -> bool:
    folders = (Path("/usr/share/fonts"), Path("/usr/local/share/fonts"), Path.home() / ".local/share/fonts")
    return any(True for folder in folders for _ in folder.rglob("*.[ot]t[fc]"))


def succeeds(command: list[str]) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def fail(message: str) -> int:
    say(message)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
