# shellcheck shell=bash
# Installing and building, for ./dev and the scripts beside this one. They set $root.
# All that these print goes to standard error, which leaves standard output to the tool.

tool_packages=(g++ cmake make pkg-config libcli11-dev libfmt-dev libspdlog-dev nlohmann-json3-dev
  liburcu-dev libhwloc-dev libdw-dev zlib1g-dev libjs-chart.js libck-dev)
library_packages=(libtbb-dev libcuckoo-dev libboost-dev libconcurrentqueue-dev libcds-dev libxenium-dev)
# shellcheck disable=SC2034
test_packages=(libgtest-dev libgmock-dev python3 locales libjemalloc2 libmimalloc-dev chromium chromium-driver
  python3-selenium default-jre-headless libhdrhistogram-java python3-jsonschema python3-junitparser python3-yaml
  cmark-gfm parallel rsync clang valgrind gdb cargo librust-crossbeam-epoch-dev "${library_packages[@]}")
# shellcheck disable=SC2034
bench_packages=(libxenium-dev libcds-dev)
# A newer compiler's new warnings must not stop a user's build.
# shellcheck disable=SC2034
werror=${SMRSTRESS_WERROR:-OFF}

say() { printf 'dev: %s\n' "$*" >&2; }

has_command() { command -v "$1" >/dev/null; }

# Without a compiler this cannot be known, and the header counts as missing.
has_header() {
  printf '#if !__has_include(<%s>)\n#error\n#endif\n' "$1" |
    "${CXX:-c++}" -std=c++20 -E -x c++ - >/dev/null 2>&1
}

has_library() { [[ $(PATH=$PATH:/sbin ldconfig -p) == *"$1"* ]]; }

# One that has all the tests' modules. Another Python than Debian's may come first in PATH.
python_for_tests() {
  local python
  for python in python3 /usr/bin/python3; do
    if "$python" -c 'import jsonschema, junitparser, selenium, yaml' 2>/dev/null; then
      command -v "$python"
      return
    fi
  done
  return 1
}

# Asks for the thing itself, so that it may have come from anywhere.
has_package() {
  case $1 in
    g++) has_command "${CXX:-c++}" ;;
    g++-aarch64-linux-gnu) has_command aarch64-linux-gnu-g++ ;;
    qemu-user) has_command qemu-aarch64 ;;
    libclang-rt-19-dev) compgen -G '/usr/lib/llvm-19/lib/clang/*/lib/*/libclang_rt.fuzzer*' >/dev/null ;;
    libcli11-dev) has_header CLI/CLI.hpp ;;
    libfmt-dev) has_header fmt/format.h ;;
    libspdlog-dev) has_header spdlog/spdlog.h ;;
    nlohmann-json3-dev) has_header nlohmann/json.hpp ;;
    liburcu-dev) has_header urcu/urcu-memb.h ;;
    libdw-dev) has_header elfutils/libdwfl.h ;;
    libhwloc-dev) has_header hwloc.h ;;
    # The build does without, and leaves out two plug-ins.
    libck-dev) has_header ck_epoch.h || ! has_command apt-get ;;
    zlib1g-dev) has_header zlib.h ;;
    # Only apt can supply it, and the build does without.
    libjs-chart.js) [[ -d /usr/share/javascript/chart.js ]] || ! has_command apt-get ;;
    default-jre-headless) has_command java ;;
    libhdrhistogram-java) [[ -e ${HDRHISTOGRAM_JAR:-/usr/share/java/hdrhistogram.jar} ]] ;;
    # Ubuntu has it only as a snap. The tests of the HTML page are then skipped.
    chromium) has_command "${CHROMIUM:-chromium}" || ! grep -qsx ID=debian /etc/os-release ;;
    chromium-driver) has_command "${CHROMEDRIVER:-chromedriver}" || ! grep -qsx ID=debian /etc/os-release ;;
    libgtest-dev) has_header gtest/gtest.h ;;
    libgmock-dev) has_header gmock/gmock.h ;;
    libxenium-dev) has_header xenium/policy.hpp ;;
    libcds-dev) has_header cds/init.h ;;
    libtbb-dev) has_header oneapi/tbb/concurrent_queue.h ;;
    libcuckoo-dev) has_header libcuckoo/cuckoohash_map.hh ;;
    libboost-dev) has_header boost/lockfree/queue.hpp ;;
    libconcurrentqueue-dev) has_header concurrentqueue/concurrentqueue.h ;;
    # Debian's own, since another may come first in PATH and have no toolchain.
    cargo | rustfmt) [[ -x /usr/bin/$1 ]] ;;
    rust-clippy) [[ -x /usr/bin/cargo-clippy ]] ;;
    librust-crossbeam-epoch-dev) compgen -G '/usr/share/cargo/registry/crossbeam-epoch-*' >/dev/null ;;
    libjemalloc2) has_library libjemalloc.so.2 ;;
    libmimalloc-dev) has_library libmimalloc.so ;;
    # A module is of no use in another Python than the rest.
    python3-*) python_for_tests >/dev/null || /usr/bin/python3 -c "import ${1#python3-}" 2>/dev/null ;;
    dpkg-dev) has_command dpkg-shlibdeps ;;
    slurm-wlm) has_command slurmctld && has_command slurmd ;;
    iproute2) has_command ip ;;
    locales) [[ -e /usr/share/i18n/locales/de_DE ]] ;;
    *) has_command "$1" ;;
  esac
}

# need PACKAGE...: by their Debian names.
need() {
  local package missing=() as_root=()
  for package in "$@"; do
    has_package "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ! has_command apt-get; then
    say "missing, by their Debian names: ${missing[*]}"
    say "install them with this system's package manager, and run this again"
    exit 5
  fi
  if ((EUID != 0)); then
    if ! has_command sudo; then
      say "there is no sudo; as root, run: apt-get install ${missing[*]}"
      exit 5
    fi
    as_root=(sudo)
  fi
  say "installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
  # One unreachable repository fails the update, and need not fail the installation.
  "${as_root[@]}" apt-get update -qq >&2 </dev/null || say "apt-get update failed; going on"
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null || {
    say "could not install: ${missing[*]}"
    exit 5
  }
}

# Exit codes 1 to 4 are the tool's verdicts, so a build that fails gives 5.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || {
    printf '%s\n' "$output" >&2
    exit 5
  }
}

# The same, but it lets standard error through, where CMake and the compilers warn.
with_warnings() {
  local output
  output=$("$@" </dev/null) || {
    printf '%s\n' "$output" >&2
    exit 5
  }
}

# configure DIRECTORY CMAKE_ARGUMENT...
configure() { with_warnings cmake -S "${root:?}" -B "$@"; }

# A compiler can take 1 GiB, so memory limits the jobs as well as CPUs.
jobs_that_fit() {
  awk -v cpus="$(nproc)" '/^MemAvailable/ { fit = int($2 / 1048576) }
    END { print (fit < 1 ? 1 : (fit < cpus ? fit : cpus)) }' /proc/meminfo
}

# build DIRECTORY TARGET...
build() {
  local command=(cmake --build "$1" --parallel "$(jobs_that_fit)" --target "${@:2}")
  if [[ -t 2 ]]; then
    "${command[@]}" >&2 </dev/null || exit 5
  else
    with_warnings "${command[@]}"
  fi
}

build_tool() {
  need "${tool_packages[@]}"
  if [[ ! -x $root/build/smrstress ]]; then
    say "building; the first time takes about 3 minutes on 2 cores"
    configure "$root/build"
  fi
  build "$root/build" smrstress
}

# Leaves the package's path in $deb.
build_package() {
  need dpkg-dev file
  build_tool
  build "$root/build" check
  rm -f "$root"/build/smrstress_*.deb
  quietly cpack --config "$root/build/CPackConfig.cmake" -B "$root/build"
  # shellcheck disable=SC2034
  deb=$(compgen -G "$root/build/smrstress_*.deb")
}

# run_ctest DIRECTORY CTEST_ARGUMENT...
run_ctest() {
  ctest --test-dir "$1" --parallel 2 --output-on-failure --no-tests=error --progress "${@:2}"
}
