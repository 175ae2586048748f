"""Compiling and loading the solver in fdtd.c."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).with_name("fdtd.c")
# The library is used only where it was built, so it may use all of this processor's vector instructions.
OPTIONS = ("-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC")


class CompilerError(RuntimeError):
    """The solver could not be built."""


@cache
def compiled_shot() -> Callable[..., int]:
    """The function `shot` of fdtd.c. It is built once in each process, in a temporary folder.

    Raises:
        CompilerError: There is no `cc`, or it failed.
    """
    advice = "Install a C compiler and its headers. On Debian or Ubuntu: apt-get install gcc libc6-dev"
    compiler = shutil.which("cc")
    if compiler is None:
        raise CompilerError(f"A rough site needs the C compiler cc, which is not on the PATH. {advice}")
    # A loaded library stays usable after its file is deleted.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = str(Path(folder) / "fdtd.so")
        command = [compiler, *OPTIONS, "-o", library, str(SOURCE), "-lm"]
        build = subprocess.run(command, capture_output=True, text=True, check=False)
        if build.returncode:
            raise CompilerError(f"cc could not compile {SOURCE}:\n{build.stderr}{advice}")
        shot = ctypes.CDLL(library).shot
    whole, real, array = ctypes.c_int, ctypes.c_float, np.ctypeslib.ndpointer(np.float32, flags="C")
    shot.argtypes = [whole, whole, array, array, array, real, real, real, whole, whole, whole, array, array]
    return shot
