"""Build the wheel, install it in a clean environment, and use it from outside the checkout."""

import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]

# Reaches each grammar, both lists of public names and the simulator, with no extra installed.
USE = """
import sys
from importlib.resources import files

import qdsl, qdsl.lib
from phase_estimation import main

assert qdsl.__file__.startswith(sys.prefix), qdsl.__file__
for module in (qdsl, qdsl.lib):
    for name in module.__all__:
        getattr(module, name)
for package in ("qdsl", "qdsl_compiler", "qdsl_backends"):
    assert (files(package) / "py.typed").is_file(), package
program = qdsl.trace(main, 4)
assert qdsl.run(qdsl.loads(qdsl.dumps(program))).mode == 1 / 8
assert qdsl.run(qdsl.from_qasm(qdsl.to_qasm(program))).mode == 2
assert qdsl.lib.Hamiltonian.parse("0.5 * X0 Y1").width == 2
assert str(qdsl.sweep(main, bits=[2, 3]).formula("qubits")) == "bits + 1"
try:
    qdsl.compile(program, basis="clifford+t", error=0.01)
except qdsl.QdslError as error:
    assert "[synthesis]" in str(error), error
else:
    raise AssertionError("this environment is not clean")
"""


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command):
            subprocess.run(command, cwd=folder, check=True)

        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        run(*pip, "wheel", "--no-deps", ROOT)
        venv.create(folder / "env")
        scripts = folder / "env" / "bin"
        wheel = next(folder.glob("*.whl"))
        run(*pip, "--python", scripts / "python", "install", "--no-compile", wheel)
        shutil.copy(ROOT / "examples" / "phase_estimation.py", folder)
        run(scripts / "python", "-c", USE)
        run(scripts / "qdsl", "count", "phase_estimation.py")


if __name__ == "__main__":
    main()
