"""A Spack recipe for the checkout that holds it. It has not been tried."""
from pathlib import Path

from spack.package import CMakePackage, conflicts, depends_on, version


class Tetflow(CMakePackage):  # type: ignore[misc]
    """Incompressible flow on tetrahedral meshes, with stabilised finite elements on PETSc."""

    git = Path(__file__).resolve().parents[4].as_uri()

    version("main", branch="main")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("pkgconfig", type="build")

    depends_on("mpi")
    depends_on("petsc@3.18: +mpi +double ~complex +hypre +mumps")
    depends_on("hdf5@1.10.2: +mpi")
    depends_on("metis@5:")
    depends_on("cli11")
    depends_on("fmt@9:")
    depends_on("iconv")
    depends_on("muparser")
    depends_on("nlohmann-json")
    depends_on("pugixml")
    depends_on("zlib-api")
    depends_on("tomlplusplus@3:")

    depends_on("gmsh +opencascade ~fltk", type="run")
    depends_on("python@3.11:", type=("build", "run"))
    depends_on("py-h5py", type="run")
    depends_on("py-matplotlib", type="run")
    depends_on("py-meshio", type="run")
    depends_on("py-numpy", type="run")

    conflicts("%gcc@:11", msg="tetflow needs GCC 12 or later")
    conflicts("%clang@:13", msg="tetflow needs Clang 14 or later")

    def cmake_args(self) -> list[str]:
        # Spack's compiler wrapper adds the flags of the target, so tetflow adds none.
        return [
            self.define("TETFLOW_ARCH", "portable"),
            self.define("TETFLOW_PYTHON", self.spec["python"].command.path),
        ]
