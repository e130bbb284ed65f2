package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

const loopback = "127.0.0.1"

// startDatabase starts a MariaDB of the drill's own and returns its URL.
func (d *drill) startDatabase(ctx context.Context) (string, error) {
	port, err := freePort(ctx)
	if err != nil {
		return "", err
	}
	options := []string{"--no-defaults", "--datadir=" + d.folder.work("mariadb"), "--tmpdir=" + d.folder.work(""), "--skip-name-resolve"}
	if os.Geteuid() == 0 {
		options = append(options, "--user=root")
	}
	if err := runTool(ctx, append(append([]string{"mariadb-install-db"}, options...), "--skip-test-db")...); err != nil {
		return "", err
	}
	password, script := rand.Text(), d.folder.work("init.sql")
	err = os.WriteFile(script, fmt.Appendf(nil,
		"CREATE DATABASE IF NOT EXISTS stalltab;\nGRANT ALL ON stalltab.* TO drill@'%s' IDENTIFIED BY '%s';\n", loopback, password), 0o600)
	if err != nil {
		return "", err
	}
	server, err := exec.LookPath("mariadbd")
	if err != nil {
		server = "/usr/sbin/mariadbd" // not on every user's PATH
	}
	d.database = &process{
		name: "mariadb", isUp: hasLogged("ready for connections"),
		command: append(append([]string{server}, options...),
			"--bind-address="+loopback, "--port="+port, "--socket=mariadb.sock", "--pid-file=mariadb.pid",
			"--init-file="+script, "--innodb-buffer-pool-size=256M", "--max-connections=400",
			// A commit that the kernel has survives any kill, and the drill cuts no power.
			"--innodb-flush-log-at-trx-commit=2"),
	}
	return "mysql://drill:" + password + "@" + net.JoinHostPort(loopback, port) + "/stalltab", d.supervise(ctx, d.database)
}

// startRedis starts a Redis of the drill's own and returns its URL. The password
// also makes sure that no other server can be the one that is emptied.
func (d *drill) startRedis(ctx context.Context) (string, error) {
	port, err := freePort(ctx)
	if err != nil {
		return "", err
	}
	password := rand.Text()
	d.redis = &process{
		name: "redis", isUp: hasLogged("Ready to accept connections"),
		command: []string{
			"redis-server", "--bind", loopback, "--port", port, "--requirepass", password,
			"--dir", d.folder.work(""), "--save", "", "--appendonly", "no",
		},
	}
	return "redis://:" + password + "@" + net.JoinHostPort(loopback, port) + "/0", d.supervise(ctx, d.redis)
}

func hasLogged(words string) func(context.Context, string) bool {
	return func(_ context.Context, logged string) bool { return strings.Contains(logged, words) }
}

// freePort stays below the ports that the kernel gives to outgoing connections,
// one of which could otherwise take it while its server is being restarted.
func freePort(ctx context.Context) (string, error) {
	for range 100 {
		port := strconv.Itoa(20_000 + mathrand.N(12_000))
		if listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(loopback, port)); err == nil {
			return port, listener.Close()
		}
	}
	return "", errors.New("found no free port")
}
