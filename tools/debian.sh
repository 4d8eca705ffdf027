#!/usr/bin/env bash
# Installs the named Debian packages, unless they are all there.
set -euo pipefail

installed=$(dpkg-query --show --showformat='${db:Status-Status}\n' "$@" 2>/dev/null || true)
[[ $(grep -cx installed <<<"$installed") -ge $# ]] && exit
if ! command -v apt-get >/dev/null; then
  echo "$0: this needs Debian or a system derived from it, to install: $*" >&2
  exit 1
fi
echo "Installing $*"
as_root=(env DEBIAN_FRONTEND=noninteractive)
if [[ $EUID != 0 ]]; then
  as_root=(sudo ${CI:+--non-interactive} "${as_root[@]}")
fi
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -qq --no-install-recommends "$@" >/dev/null
