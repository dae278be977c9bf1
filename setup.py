"""The build steps that pyproject.toml cannot declare: the kernels and the bundled workflow."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}


def kernel(source: Path) -> Extension:
    headers = [path for path in source.parent.iterdir() if path.suffix in {".h", ".pxd"}]
    return Extension(
        name=".".join(source.with_suffix("").parts),
        sources=[str(source)],
        include_dirs=[str(source.parent)],
        depends=sorted(map(str, headers)),
        # No -march: cluster nodes differ from the login node that builds.
        extra_compile_args=["-O3", "-g0"],
    )


setup(
    ext_modules=cythonize(
        [kernel(source) for source in sorted(Path("csd").rglob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
)
