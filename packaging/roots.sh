# Sourced by the scripts here: clean Debian roots, made by mmdebstrap under build-roots/.
set -euo pipefail
cd "$(dirname "$0")/.."
roots=$PWD/build-roots
export JOBS=${JOBS:-$(nproc)}
[ "$(id -u)" -eq 0 ] || { echo "$0 needs root, to make and enter a Debian root" >&2; exit 2; }
cmake/packages/install roots

# usage: make_root NAME SUITE [OPTION...]    Keeps a root that is there from an earlier run.
# The mirror is $DEBIAN_MIRROR, or else the one that this system's apt uses.
make_root() {
  local root=$roots/$1 suite=$2
  shift 2
  [ ! -d "$root" ] || return 0
  local mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
  [ -n "$mirror" ] || { echo "apt knows no Debian mirror: set DEBIAN_MIRROR" >&2; exit 2; }
  mkdir -p "$roots"
  rm -rf --one-file-system "$root.partial"
  unshare --mount mmdebstrap --mode=root --dpkgopt=force-unsafe-io "$@" "$suite" "$root.partial" "$mirror"
  mv "$root.partial" "$root"
}

# usage: in_root NAME COMMAND    Runs a shell command there. Its mounts end with it.
in_root() {
  unshare --mount sh -ec 'mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"
                          exec chroot "$0" sh -ec "$1"' "$roots/$1" "$2"
}
