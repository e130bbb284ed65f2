# Installs what .ci/run needs, and runs a MariaDB and a Redis of its own on loopback.

# need_command COMMAND PACKAGE... installs Debian's packages unless the command exists.
need_command() {
	command -v "$1" >/dev/null && return
	shift
	local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
	((EUID == 0)) || apt=(sudo "${apt[@]}")
	"${apt[@]}" update
	"${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

install_tool() {
	GOFLAGS=$machine_flags GOBIN="$PWD/.tools" go install "$1"
}

need_servers_installed() {
	need_command mariadbd mariadb-server
	need_command redis-server redis-server
}

need_npm_packages() {
	[[ -e $scratch/npm-done ]] && return
	need_command npm npm
	npm ci --prefix .ci --no-audit --no-fund
	touch "$scratch/npm-done"
}

# free_port FIRST stays below the range that the kernel hands out by itself.
free_port() {
	local port=$1
	while grep -qi ":$(printf %04X "$port") " /proc/net/tcp; do port=$((port + 1)); done
	echo "$port"
}

await() {
	for _ in {1..300}; do
		"$@" >/dev/null 2>&1 && return
		sleep 0.2
	done
	cat "$scratch"/*.log >&2
	fail "no answer from: $*"
}

# start_servers sets mariadb_url and redis_url. Each test creates a database, so nothing waits for the disk.
start_servers() {
	need_servers_installed
	local port options=(--no-defaults --datadir="$scratch/mariadb" --user="$(id -un)" --innodb-log-file-size=64M)
	mariadb-install-db "${options[@]}" --auth-root-authentication-method=normal --skip-test-db >"$scratch/install.log" 2>&1
	port=$(free_port 23306)
	mariadbd "${options[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$scratch/mariadb.sock" --max-connections=1000 \
		--innodb-flush-log-at-trx-commit=0 --innodb-file-per-table=0 --debug-no-sync >"$scratch/mariadb.log" 2>&1 &
	servers+=($!)
	await mariadb-admin --no-defaults --socket="$scratch/mariadb.sock" --user=root ping
	mariadb_url="mysql://root@127.0.0.1:$port/"

	port=$(free_port 26379)
	redis-server --bind 127.0.0.1 --port "$port" --save '' --dir "$scratch" >"$scratch/redis.log" 2>&1 &
	servers+=($!)
	await redis-cli -h 127.0.0.1 -p "$port" ping
	redis_url="redis://127.0.0.1:$port/0"
}

stop_servers() {
	((${#servers[@]} > 0)) || return 0
	kill "${servers[@]}" || true
	wait "${servers[@]}" || true
	servers=()
}

# stop_jobs ends whatever a failed step has left running beside it.
stop_jobs() {
	local running
	mapfile -t running < <(jobs -pr)
	((${#running[@]} == 0)) || kill "${running[@]}" || true
	wait
}
