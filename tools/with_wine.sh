#!/usr/bin/env bash
# Runs a command while a wine of the checkout's own is up, and then ends that wine.
set -euo pipefail

build=$(cd "$(dirname "$0")/.." && pwd)/build
export WINEPREFIX=$build/wine WINEDEBUG=-all
# A crash must not wait for a debugger, nor the first start ask for .NET and a browser.
export WINEDLLOVERRIDES='winedbg.exe,mscoree,mshtml=d'
# For file names on the Linux side. Windows programs get code page 1252.
export LC_ALL=C.UTF-8

mkdir -p "$WINEPREFIX"
# Otherwise each program would start wine's services again, and share its output with them.
wineserver --wait
wineserver --persistent >"$build/wine.log" 2>&1
trap 'wineserver --kill' EXIT
wine wineboot >>"$build/wine.log" 2>&1
"$@"
