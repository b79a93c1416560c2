"""Temporary folders that no other account can read or plant files in."""

import os
import stat
import tempfile
from pathlib import Path


def private_folder(name: str) -> Path:
    """Create or find this user's folder of that name. Raises OSError if it is not private."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir(), f"fracdengue-{user}")
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if user is not None and (
        status.st_uid != user or status.st_mode & 0o077 or not stat.S_ISDIR(status.st_mode)
    ):
        raise PermissionError(f"{root} is open to other accounts")
    folder = root / name
    folder.mkdir(exist_ok=True)
    return folder
