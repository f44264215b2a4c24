"""Where OpenModelica and its libraries are installed, and how to install them."""

import os
import shutil
from pathlib import Path

HOW_TO_INSTALL = (
    "install it from openmodelica.org, or with "
    "`micromamba create -p ~/openmodelica -c conda-forge openmodelica omsl`, "
    "and name its folder in OPENMODELICAHOME"
)


def omc_home() -> Path | None:
    """The folder that holds ``bin/omc``: ``OPENMODELICAHOME`` if that is set, or by the PATH."""
    if home := os.environ.get("OPENMODELICAHOME"):
        return Path(home).absolute() if shutil.which("omc", path=Path(home, "bin")) else None
    program = shutil.which("omc")
    # A link on the PATH need not lie in the installation.
    return Path(program).resolve().parents[1] if program else None


def why_omc_is_missing() -> str:
    home = os.environ.get("OPENMODELICAHOME")
    where = f"in OPENMODELICAHOME, {home}" if home else "on the PATH"
    return f"omc is not {where}; {HOW_TO_INSTALL}"


def omc_library_folders() -> list[Path]:
    """The folders in which an installed OpenModelica keeps libraries, the user's own first."""
    if (home := omc_home()) is None:
        return []
    named = filter(None, os.environ.get("OPENMODELICALIBRARY", "").split(os.pathsep))
    user = os.environ.get("APPDATA" if os.name == "nt" else "HOME")
    managed = [Path(user, ".openmodelica", "libraries")] if user else []
    return [*map(Path, named), *managed, home / "lib" / "omlibrary"]
