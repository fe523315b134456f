#!/usr/bin/env bash
# Installs the editors that the tests drive: Neovim, and VS Code in the form of code-server.
set -euo pipefail
cd "$(dirname "$0")/code-server"

missing=()
for need in chromium:chromium nvim:neovim rg:ripgrep g++:g++ make:make python3:python3; do
  command -v "${need%:*}" >/dev/null || missing+=("${need#*:}")
done
if ((${#missing[@]} > 0)); then
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -qq -y --no-install-recommends "${missing[@]}" fonts-dejavu-core >/dev/null
fi

stamp=node_modules/installed-lock.json
if cmp -s package-lock.json "$stamp"; then
  exit
fi

# Install scripts would download binaries. The few native parts are built here, against this node.
npm_config_nodedir="$(node -p 'path.resolve(process.execPath, "../..")')"
export npm_config_nodedir npm_config_build_from_source=true JOBS=max
flags=(--omit=dev --ignore-scripts --no-audit --no-fund --loglevel=error)
vscode=node_modules/code-server/lib/vscode

npm ci "${flags[@]}"
npm rebuild argon2
(cd "$vscode" && npm install "${flags[@]}" && npm rebuild @vscode/spdlog native-watchdog)
(cd "$vscode/extensions" && npm install "${flags[@]}")
mkdir -p "$vscode/node_modules/@vscode/ripgrep/bin"
ln -sf "$(command -v rg)" "$vscode/node_modules/@vscode/ripgrep/bin/rg"
cp package-lock.json "$stamp"
