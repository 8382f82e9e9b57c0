#!/usr/bin/env bash
# A PostgreSQL for the tests, on a free port of loopback, that asks for a password.
#   server.sh start FOLDER   starts one in an empty folder, and prints its URL
#   server.sh stop FOLDER    stops it, if it is running
set -euo pipefail
action=$1 folder=$2

bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
[ -x "$bin/initdb" ] || bin=$(dirname "$(command -v initdb || echo none)")
[ -x "$bin/initdb" ] || { echo "PostgreSQL is not installed" >&2; exit 1; }

# The server will not run as root.
as_owner=()
[ "$(id -u)" != 0 ] || as_owner=(setpriv --reuid=postgres --regid=postgres --clear-groups)
cd "$folder"

if [ "$action" = stop ]; then
  [ ! -f data/postmaster.pid ] || "${as_owner[@]}" "$bin/pg_ctl" -D data -m fast -w stop >/dev/null
  exit
fi

password=$(python3 -c 'import secrets; print(secrets.token_hex(12))')
port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
echo "$password" >password
[ "$(id -u)" != 0 ] || chown -R postgres: .
"${as_owner[@]}" "$bin/initdb" -D data -U actuary --pwfile password -A scram-sha-256 \
  -E UTF8 --locale C --no-sync >/dev/null
cat >>data/postgresql.conf <<SETTINGS
listen_addresses = '127.0.0.1'
port = $port
unix_socket_directories = ''
timezone = 'UTC'
fsync = off
SETTINGS
"${as_owner[@]}" "$bin/pg_ctl" -D data -l log -w start >/dev/null || { cat log >&2; exit 1; }
echo "postgresql://actuary:$password@127.0.0.1:$port/postgres"
