name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  archive:
    strategy:
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      RELEASE_URL: ${{ github.server_url }}/${{ github.repository }}/releases/latest/download/manifest.json
      RELEASE_PUBLIC_KEY: ${{ vars.RELEASE_PUBLIC_KEY }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" <(tr -d '\r' <Cargo.toml)
      - run: scripts/archive dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/*.tar.gz

  publish:
    needs: archive
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && cargo test --locked
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Sign
        if: vars.RELEASE_PUBLIC_KEY != ''
        working-directory: dist
        env:
          SECRET_KEY: ${{ secrets.RELEASE_SECRET_KEY }}
        run: |
          env -u SECRET_KEY cargo install --locked zipsign
          base64 -d <<<"$SECRET_KEY" >"$RUNNER_TEMP/key"
          for archive in *.tar.gz; do zipsign sign tar "$archive" "$RUNNER_TEMP/key"; done
      - run: scripts/manifest dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --notes-file CHANGELOG.md
        env:
          GH_TOKEN: ${{ github.token }}
