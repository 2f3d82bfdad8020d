"""The folder for each node and variable: its own name, wherever the file system allows that."""

import errno
import hashlib
import re
import shutil
from pathlib import Path

TRUE_NAME = "name_in_uqsvoc"  # the attribute of whatever is stored under another name


class FolderNames:
    """Tries each name in a scratch folder, since the rules depend on the disk and not the system.

    Some take `V` and `v` for one name, and some refuse `con` or `C>limit`.
    """

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._stored = {"": ""}
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()

    def stored(self, path: str) -> str:
        """The same paths in the same order give the same answers, as resuming needs."""
        if path not in self._stored:
            parent, _, name = path.rpartition("/")
            parent = self.stored(parent)
            if not _made(self._scratch / parent, name):
                digest = hashlib.sha256(name.encode()).hexdigest()[:8]
                name = f"{re.sub(r'[^A-Za-z0-9]', '_', name)[:40]}_{digest}"
                (self._scratch / parent / name).mkdir()
            self._stored[path] = f"{parent}/{name}".lstrip("/")
        return self._stored[path]

    def changed(self) -> dict[str, str]:
        """The true name, by stored path, of each that could not keep it."""
        names = {stored: path.rpartition("/")[2] for path, stored in self._stored.items()}
        return {stored: name for stored, name in names.items() if stored.split("/")[-1] != name}


def _made(parent: Path, name: str) -> bool:
    folder = parent / name
    if folder.name != name:  # Windows sees a drive or a separator in it
        return False
    try:
        folder.mkdir()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        return False
    if any(entry.name == name for entry in parent.iterdir()):
        return True
    if folder.is_dir():  # Windows drops a final dot or space
        folder.rmdir()
    return False
