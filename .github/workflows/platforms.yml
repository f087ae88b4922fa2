# Builds the release on Debian, and runs the platform suite on each real system.
name: Platforms

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  release:
    runs-on: ubuntu-latest
    # ThreadSanitizer has to turn address randomisation off, which Docker's default profile forbids.
    container:
      image: node:22-bookworm
      options: --security-opt seccomp=unconfined
    env:
      FRAMEREEL_CACHE: /tmp/framereel-cache
    steps:
      - uses: actions/checkout@v4
      - run: npm run test:native
      - run: npm run release
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: |
            framereel-*.tgz
            artifacts/registry

  # A job of its own, so that a failure under wine or qemu does not keep the tarball from the real systems.
  emulated:
    needs: release
    runs-on: ubuntu-latest
    container: node:22-bookworm
    env:
      FRAMEREEL_CACHE: /tmp/framereel-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: npm run test:platforms

  native:
    needs: release
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, macos-15-intel, windows-latest, ubuntu-24.04-arm]
        node: [20, 22, 24, current]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      # Homebrew has no bottle of ffmpeg for Intel, and would compile it.
      - if: runner.os == 'macOS'
        uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: reader
          create-args: -c conda-forge ffmpeg
      - if: runner.os == 'macOS'
        run: echo "$MAMBA_ROOT_PREFIX/envs/reader/bin" >>"$GITHUB_PATH"
      - if: runner.os == 'Windows'
        run: choco install ffmpeg --no-progress
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y ffmpeg xvfb xdotool x11-apps
      - run: npm ci --ignore-scripts
      - run: npx jest --runInBand --config test/platforms/jest.config.js

  # Actions that are written in JavaScript do not run in an arm64 Alpine container, so Docker is started by hand.
  alpine:
    needs: release
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: >-
          docker run --rm -v "$PWD:/src" -w /src node:${{ matrix.node }}-alpine sh -ec
          'apk add ffmpeg xvfb xdotool xclock; npm ci --ignore-scripts; npx jest --runInBand --config test/platforms/jest.config.js'
