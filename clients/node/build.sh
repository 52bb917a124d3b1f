#!/bin/sh
# `build.sh FOLDER`: write the package's types, and its copy for loaders that take only CommonJS, such as Jest 29.
# Both are committed, so that packing the package needs nothing installed.
set -e
rm -rf "$1/types" "$1/cjs"
tsc --outDir "$1/types"
tsc --outDir "$1/cjs" --module commonjs --emitDeclarationOnly false --removeComments
echo '{ "type": "commonjs" }' > "$1/cjs/package.json"
