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
    container: node:20-bookworm
    env:
      FRAMEREEL_CACHE: /tmp/framereel-cache
    steps:
      - uses: actions/checkout@v4
      - run: npm run release
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: framereel-*.tgz

  # A job of its own, so that a failure under wine or qemu does not keep the tarball from the real systems.
  emulated:
    needs: release
    runs-on: ubuntu-latest
    container: node:20-bookworm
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
        include:
          - { os: macos-latest, ffmpeg: brew install ffmpeg }
          - { os: macos-15-intel, ffmpeg: brew install ffmpeg }
          - { os: windows-latest, ffmpeg: choco install ffmpeg --no-progress }
          - {
              os: ubuntu-24.04-arm,
              ffmpeg: sudo apt-get update && sudo apt-get install -y ffmpeg xvfb xdotool x11-apps,
            }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: ${{ matrix.ffmpeg }}
      - run: npm ci --ignore-scripts
      - run: npx jest --runInBand --config test/platforms/jest.config.js

  # Actions that are written in JavaScript do not run in an arm64 Alpine container, so Docker is started by hand.
  alpine:
    needs: release
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: >-
          docker run --rm -v "$PWD:/src" -w /src node:20-alpine sh -ec
          'apk add ffmpeg xvfb xdotool xlogo; npm ci --ignore-scripts; npx jest --runInBand --config test/platforms/jest.config.js'
