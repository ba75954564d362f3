# shellcheck shell=bash
# What the scripts beside this one share. They source it from the repository's root.

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
WINDOWS_TARGET=x86_64-pc-windows-gnu

# need COMMAND PACKAGE... installs the Debian packages if the command is missing.
need() {
    command -v "$1" >/dev/null && return
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" apt-get install -y -qq --no-install-recommends "${@:2}"
}

# Gets what is needed to build for Windows. If rustup cannot add the target, conda-forge's Rust
# takes over for the rest of the script, and builds the standard library from source.
prepare_windows_build() {
    need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
    need nasm nasm
    rustup target add "$WINDOWS_TARGET" && return
    local rust="$CARGO_TARGET_DIR/conda-rust"
    [ -x "$rust/bin/cargo" ] || micromamba create -qy -p "$rust" -c conda-forge rust=1.96 rust-src=1.96
    export PATH="$rust/bin:$PATH" RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
}

# Starts Wine with a prefix of its own, after which `wine PROGRAM.exe` works.
start_wine() {
    need wine wine wine64
    export WINEPREFIX="$CARGO_TARGET_DIR/wine" WINEDEBUG=-all LC_ALL=C.UTF-8
    mkdir -p "$WINEPREFIX"
    stop_wine
    # Wine's own processes stay running, and must not inherit a pipe that somebody waits on.
    wineserver --persistent </dev/null &>/dev/null
    WINEDLLOVERRIDES='mscoree,mshtml=' wine wineboot --init </dev/null &>/dev/null
    local library="$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
    [ -e "$library" ] || x86_64-w64-mingw32-gcc -Wall -Wextra -Werror -shared -o "$library" .ci/process_prng.c
}

stop_wine() {
    [ -n "${WINEPREFIX:-}" ] || return 0
    wineserver --kill || true
    wineserver --wait
}
