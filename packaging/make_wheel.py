"""Build a wheel in dist/ that holds its own libraries and their licences. Run by `make wheel`."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build-wheel-parts"
SYSTEM = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"))
# auditwheel takes libX11 to be on every system, and a server has none. Debian's OpenCV needs it
# through libGLX, and under another name it is bundled.
X11, RENAMED_X11 = "libX11.so.6", "libX11_private.so.6"


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def run_module(*words: str | Path, **environment: str) -> None:
    subprocess.run([sys.executable, "-m", *words], check=True, env=os.environ | environment)


def ceres_without_suitesparse() -> Path:
    """A CMake package of Debian's static Ceres, cut loose from SuiteSparse.

    Parts of SuiteSparse are under the GPL. Holdfast has Ceres solve with Eigen, and so never calls
    them; as weak symbols they need not be there.
    """
    folder, archive = WORK / "ceres", SYSTEM / "libceres.a"
    folder.mkdir()
    unused = re.findall(
        r" U (cholmod_\w+|cs_\w+|\w*SuiteSparse(?:QR|_)\w+)", output_of("nm", archive)
    )
    (folder / "unused.txt").write_text("\n".join(sorted(set(unused))) + "\n")
    output_of("objcopy", f"--weaken-symbols={folder}/unused.txt", archive, folder / "libceres.a")
    shutil.copy(SYSTEM / "cmake/Ceres/CeresConfigVersion.cmake", folder)
    (folder / "CeresConfig.cmake").write_text(
        "find_package(glog REQUIRED)\n"
        "add_library(Ceres::ceres INTERFACE IMPORTED)\n"
        f'target_link_libraries(Ceres::ceres INTERFACE "{folder}/libceres.a" glog::glog\n'
        "                      -l:liblapack.so.3 -l:libblas.so.3)\n"
    )
    return folder


def library_path() -> str:
    """Where auditwheel looks first: our libGLX, and the reference BLAS, which is small."""
    folder = WORK / "libraries"
    folder.mkdir()
    output_of(
        "patchelf", "--set-soname", RENAMED_X11, shutil.copy(SYSTEM / X11, folder / RENAMED_X11)
    )
    glx = shutil.copy(SYSTEM / "libGLX.so.0", folder)
    output_of("patchelf", "--replace-needed", X11, RENAMED_X11, glx)
    return f"{folder}:{SYSTEM}/blas:{SYSTEM}/lapack"


def package_of(bundled: Path) -> str:
    name = re.sub(r"-[0-9a-f]{8}(?=[.-])", "", bundled.name).replace(RENAMED_X11, X11)
    folder = {"libblas": "blas/", "liblapack": "lapack/"}.get(name.split(".")[0], "")
    return output_of("dpkg-query", "--search", f"*/{SYSTEM.name}/{folder}{name}").split(":")[0]


def add_licences(unpacked: Path) -> None:
    allowed = tomllib.loads((ROOT / "packaging/bundled.toml").read_text())
    licences = allowed["shared"] | {s: e["licence"] for s, e in allowed["compiled_in"].items()}
    packages = {package_of(library) for library in unpacked.glob("*.libs/*")}
    packages |= {entry["package"] for entry in allowed["compiled_in"].values()}
    folder = next(unpacked.glob("*.dist-info")) / "licenses/bundled"
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")

    rows = [f"pybind11 {metadata.version('pybind11')}: BSD-3-Clause"]
    pybind11_licence = next(f for f in metadata.files("pybind11") or () if f.name == "LICENSE")
    (folder / "pybind11.txt").write_text(pybind11_licence.read_text())
    for package in sorted(packages):
        fields = "${source:Package} ${source:Version} "
        source, version, *_ = output_of("dpkg-query", "--show", "-f", fields, package).split()
        if source not in licences:
            sys.exit(f"{package} would be bundled, but packaging/bundled.toml lacks {source}")
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
        rows.append(
            f"{package}, from Debian's source package {source} {version}: {licences[source]}"
        )
    heading = "This wheel holds the following. The full terms of each are in the file of its name."
    (folder / "README.txt").write_text("\n".join([heading, "", *rows, ""]))


def main() -> None:
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir()
    settings = [f"-Ccmake.define.Ceres_DIR={ceres_without_suitesparse()}"]
    settings += ["-Cbuild-dir=build-wheel-bundled"]
    run_module(
        "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", *settings, "-w", WORK, ROOT
    )
    plain = next(WORK.glob("*.whl"))
    run_module(
        "auditwheel", "repair", "-w", WORK / "repaired", plain, LD_LIBRARY_PATH=library_path()
    )
    run_module("wheel", "unpack", "-d", WORK / "unpacked", next(WORK.glob("repaired/*.whl")))
    unpacked = next(WORK.glob("unpacked/*"))
    add_licences(unpacked)
    (ROOT / "dist").mkdir(exist_ok=True)
    run_module("wheel", "pack", "-d", ROOT / "dist", unpacked)


if __name__ == "__main__":
    main()
