"""Runs on Pyodide during the build. Compiling modules would be most of the editor's start in a browser."""

import importlib
import py_compile
import site
import sys
import tempfile
import zipfile
from importlib.util import cache_from_source
from pathlib import Path


def precompile(bundle: str, library: str, folder: str) -> None:
    """Writes both zips to `folder` again, with bytecode for each module that the editor starts with."""
    importlib.import_module("fivepin.site.browser.session")
    loaded = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    library_at = next(place for place in sys.path if place.endswith(".zip"))
    for path, home in ((library, library_at), (bundle, site.getsitepackages()[0])):
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(Path(folder, Path(path).name), "w") as new:
            for name in old.namelist():
                files = {name: old.read(name)}
                if f"{home}/{name}" in loaded and path == library:
                    files = {f"{name}c": _compiled(files[name], name, optimize=2)}
                elif f"{home}/{name}" in loaded:  # some of ours are read as text too
                    files[cache_from_source(name)] = _compiled(files[name], name, optimize=0)
                for place, data in files.items():
                    new.writestr(zipfile.ZipInfo(place), data, zipfile.ZIP_DEFLATED, 9)


def _compiled(source: bytes, name: str, optimize: int) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        text, code = Path(scratch, "module.py"), Path(scratch, "module.pyc")
        text.write_bytes(source)
        unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
        py_compile.compile(str(text), str(code), name, True, optimize, unchecked)
        return code.read_bytes()
