#!/bin/sh
# Installs the Debian packages that the core's tests need on some platforms: platform-tools.sh PLATFORM...
set -eu
wanted="doctest-dev libeigen3-dev"
for platform in "$@"; do
  case $platform in
    windows) wanted="$wanted g++-mingw-w64-x86-64-posix wine wine64" ;;
    clang) wanted="$wanted clang libc++-dev libc++abi-dev" ;;
    aarch64) wanted="$wanted g++-aarch64-linux-gnu qemu-user" ;;
  esac
done
if dpkg -s $wanted >/dev/null 2>&1; then exit 0; fi
if command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted >/dev/null
else
  echo "These tests need what Debian calls: $wanted"
fi
