"""The parts of the build that pyproject.toml cannot state: the C extension and the C sources."""

import shutil
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSources(build_py):
    """Put csrc into the wheel for `edgeheart export`. An editable install uses the checkout's."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, "edgeheart_host/export/csrc")
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree("csrc", target)
            shutil.copy("LICENSE", target)


# One wheel serves Python 3.11 and every later one, but for free-threaded builds, which lack abi3.
ABI3 = {} if sysconfig.get_config_var("Py_GIL_DISABLED") else {"py_limited_api": "cp311"}

setup(
    cffi_modules=["native.py:builder"],
    cmdclass={"build_py": BuildWithSources},
    options={"bdist_wheel": ABI3},
)
