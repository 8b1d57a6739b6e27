"""Real data, from Debian's packages. They are fetched once, into pytest's cache, where `apt-get` can reach them."""

import shutil
import subprocess
import tempfile
from pathlib import Path


def fetch(name, config):
    """The package's file, or None if it cannot be had here."""
    cache = config.cache.mkdir("debian")
    if not any(cache.glob(f"{name}_*.deb")) and shutil.which("apt-get") and shutil.which("dpkg-deb"):
        with tempfile.TemporaryDirectory(dir=cache) as aside:
            if not subprocess.run(["apt-get", "download", name], cwd=aside, capture_output=True).returncode:
                (package,) = Path(aside).glob("*.deb")
                package.replace(cache / package.name)
    return next(cache.glob(f"{name}_*.deb"), None)
