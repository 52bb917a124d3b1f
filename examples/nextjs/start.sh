#!/bin/sh
# Builds the app and starts it, with a new secret and a new password.
set -eu
cd "$(dirname "$0")"
random() { node -p "crypto.randomUUID()"; }
NEXTAUTH_SECRET=$(random) ANNS_PASSWORD=$(random)
export NEXTAUTH_SECRET ANNS_PASSWORD NEXTAUTH_URL="http://localhost:$PORT" NEXT_TELEMETRY_DISABLED=1
node_modules/.bin/next build >&2
echo "$NEXTAUTH_URL/ Sign in as ann, with the password $ANNS_PASSWORD"
exec node_modules/.bin/next start --hostname 127.0.0.1 --port "$PORT" >&2
