// Runs bytecode.py, in a folder that holds Pyodide's files, python.zip and an empty `compiled`.

import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const ZIPS = ["python.zip", "python_stdlib.zip"];

try {
  const { loadPyodide } = await import(pathToFileURL("pyodide.mjs"));
  const pyodide = await loadPyodide();
  ZIPS.forEach((name) => pyodide.FS.writeFile(name, readFileSync(name)));
  pyodide.runPython(`
import shutil, site
shutil.unpack_archive("python.zip", site.getsitepackages()[0])
from fivepin.site.bytecode import precompile
precompile("python.zip", "python_stdlib.zip", "/tmp")
`);
  ZIPS.forEach((name) => writeFileSync(`compiled/${name}`, pyodide.FS.readFile(`/tmp/${name}`)));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
