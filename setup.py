"""The build steps that pyproject.toml cannot declare: the kernels and the bundled workflow."""

import os
import runpy
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}
# CFLAGS=-O0 gives a quick build, or one for a debugger.
UNOPTIMISED = "-O0" in os.environ.get("CFLAGS", "").split()


def kernel(source: Path) -> Extension:
    headers = source.parent.glob("*.pxd")
    return Extension(
        name=".".join(source.with_suffix("").parts),
        sources=[str(source)],
        depends=sorted(map(str, headers)),
        # No -march: cluster nodes differ from the login node that builds.
        extra_compile_args=[] if UNOPTIMISED else ["-O3", "-g0"],
    )


class BuildWithWorkflow(build_py):
    """Copy the workflow into the built package, for `csd init` and the folders it writes."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            scaffold = runpy.run_path("csd/study/scaffold.py")
            bundle = Path(self.build_lib, "csd", "study", scaffold["BUNDLE"])
            shutil.rmtree(bundle, ignore_errors=True)
            scaffold["bundle_workflow"](Path(), bundle)


setup(
    cmdclass={"build_py": BuildWithWorkflow},
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
    ext_modules=cythonize(
        [kernel(source) for source in sorted(Path("csd").rglob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        cache="CYTHON_CACHE_DIR" in os.environ,
    ),
)
