# This workflow has not been run. Hosted runners have no GPU of their own: Linux uses lavapipe, Windows uses
# WARP, which is D3D12 in software, and macOS uses the Metal device of its virtual machine.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.os }} (${{ matrix.backend }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, backend: Vulkan, checks: record tint hlsl msl validation }
          - { os: windows-latest, backend: D3D12, checks: record hlsl fxc }
          - { os: macos-latest, backend: Metal, checks: record msl }
    env:
      WGPU_BACKEND_TYPE: ${{ matrix.backend }}
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: python run.py lint
      - if: ${{ runner.os == 'Linux' && !cancelled() }}
        run: python run.py docs
      - if: ${{ !cancelled() }}
        run: python run.py test
      - if: ${{ !cancelled() }}
        run: python run.py portability ${{ matrix.checks }}
