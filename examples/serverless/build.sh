#!/bin/sh
# `build.sh [arm64|x86_64] [FOLDER]`: put the function with its packages, and the page, into .build.
set -e
here=$(cd "$(dirname "$0")" && pwd)
root="$here/../.." built="${2:-$here/.build}"
machine=$([ "${1:-arm64}" = arm64 ] && echo aarch64 || echo x86_64)
rm -rf "$built/function" "$built/page"
"$root/.venv/bin/uv" pip install --quiet --python "$root/.venv/bin/python" --target "$built/function" \
    --python-version 3.13 --python-platform "$machine-manylinux_2_34" --reinstall-package serverless-mfa-client \
    --constraint "$root/requirements/dev.txt" "$root/clients/python[powertools]"
# Lambda cannot write bytecode, and would compile everything at each cold start.
python=$("$root/.venv/bin/python" -c "import build_layer; print(build_layer.runtime_python())")
"$python" -m compileall -q --invalidation-mode unchecked-hash "$built/function"
cp "$here/function/app.py" "$built/function"
cp -R "$here/page" "$built/page"
cp "$root/clients/node/src/browser.js" "$built/page/mfa.js"
