# shellcheck shell=bash
# Private PostgreSQL and MariaDB servers on loopback, for the tests. For the other scripts to source.

servers=''

# Starts both, and exports what the tests need to find them. Call stop_servers afterwards.
start_servers() {
  command -v initdb > /dev/null || compgen -G '/usr/lib/postgresql/*/bin/initdb' > /dev/null || install_packages postgresql
  PATH=$PATH:/usr/sbin:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  need_packages mariadbd:mariadb-server mariadb-admin:mariadb-client openssl:openssl

  servers=$(mktemp -d)
  make_certificates
  # PostgreSQL will not run as root.
  [ "$(id -u)" -ne 0 ] || chown -R nobody "$servers"
  export ROWGATE_TEST_AUTHORITY=$servers/authority.pem
  start_postgresql
  start_mariadb
}

stop_servers() {
  [ -n "$servers" ] || return 0
  unprivileged pg_ctl stop --silent --pgdata "$servers/postgresql" --mode immediate || true
  mariadb-admin --no-defaults --socket "$servers/mariadb.socket" --user root shutdown || true
  rm -rf "$servers"
}

unprivileged() {
  if [ "$(id -u)" -eq 0 ]; then
    (cd "$servers" && setpriv --reuid nobody --regid nogroup --clear-groups "$@")
  else
    "$@"
  fi
}

free_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# An authority, and from it a certificate that is good for localhost but not for 127.0.0.1.
make_certificates() {
  local new=(openssl req -x509 -newkey rsa:2048 -nodes -days 2)
  "${new[@]}" -subj '/CN=Rowgate tests' -keyout "$servers/authority.key" -out "$servers/authority.pem" 2> /dev/null
  "${new[@]}" -subj /CN=localhost -keyout "$servers/server.key" -out "$servers/server.pem" \
    -CA "$servers/authority.pem" -CAkey "$servers/authority.key" \
    -addext subjectAltName=DNS:localhost -addext basicConstraints=critical,CA:FALSE 2> /dev/null
}

start_postgresql() {
  ROWGATE_TEST_POSTGRESQL_PORT=$(free_port)
  export ROWGATE_TEST_POSTGRESQL_PORT
  local data=$servers/postgresql
  unprivileged initdb --pgdata "$data" --username postgres --auth trust --encoding UTF8 --locale C --no-sync > /dev/null
  printf 'host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n' > "$data/pg_hba.conf"
  cat >> "$data/postgresql.conf" << END
listen_addresses = '127.0.0.1'
port = $ROWGATE_TEST_POSTGRESQL_PORT
unix_socket_directories = ''
max_connections = 400
fsync = off
timezone = 'America/St_Johns'
datestyle = 'SQL, DMY'
ssl = on
ssl_cert_file = '$servers/server.pem'
ssl_key_file = '$servers/server.key'
END
  unprivileged pg_ctl start --silent --wait --pgdata "$data" --log "$servers/postgresql.log"
}

start_mariadb() {
  ROWGATE_TEST_MYSQL_PORT=$(free_port)
  export ROWGATE_TEST_MYSQL_PORT
  local data=$servers/mariadb
  unprivileged mariadb-install-db --no-defaults --datadir="$data" --auth-root-authentication-method=normal \
    --skip-test-db > /dev/null
  unprivileged mariadbd --no-defaults --datadir="$data" --socket="$servers/mariadb.socket" \
    --bind-address=127.0.0.1 --port="$ROWGATE_TEST_MYSQL_PORT" --skip-name-resolve --max-connections=400 \
    --innodb-flush-log-at-trx-commit=0 --innodb-file-per-table=0 --debug-no-sync --default-time-zone=-03:30 \
    --ssl-cert="$servers/server.pem" --ssl-key="$servers/server.key" > "$servers/mariadb.log" 2>&1 &
  local server=$!
  until mariadb-admin --no-defaults --socket "$servers/mariadb.socket" --user root ping > /dev/null 2>&1; do
    kill -0 "$server" 2> /dev/null || { cat "$servers/mariadb.log" >&2 && return 1; }
    sleep 0.1
  done
}
