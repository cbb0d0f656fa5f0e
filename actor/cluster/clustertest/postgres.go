package clustertest

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Postgres starts a PostgreSQL server with a random password and the usual
// durability. Under root, which PostgreSQL refuses, it runs as nobody.
func Postgres() (*Server, error) {
	bin, err := postgresFolder()
	if err != nil {
		return nil, err
	}
	ports, err := freePorts(1)
	if err != nil {
		return nil, err
	}
	password := rand.Text()
	s := &Server{URL: fmt.Sprintf("postgres://troupe:%s@127.0.0.1:%s/postgres?sslmode=disable", password, ports[0]), halt: syscall.SIGQUIT}
	s.command = func() *exec.Cmd {
		return unprivileged(exec.Command(filepath.Join(bin, "postgres"), "-D", "data", "-h", "127.0.0.1", "-p", ports[0], "-k", ""))
	}
	s.ready = func() error {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		conn, err := pgconn.Connect(ctx, s.URL)
		if err != nil {
			return err
		}
		return conn.Close(ctx)
	}
	return s.launch(func() error {
		if err := os.WriteFile(filepath.Join(s.dir, "password"), []byte(password), 0o600); err != nil {
			return err
		}
		if err := giveAway(s.dir, filepath.Join(s.dir, "password")); err != nil {
			return err
		}
		cmd := unprivileged(exec.Command(filepath.Join(bin, "initdb"), "-D", "data", "-U", "troupe", "--pwfile", "password", "-A", "scram-sha-256", "--no-locale", "--no-sync"))
		cmd.Dir = s.dir
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("initdb: %w\n%s", err, output)
		}
		return nil
	})
}

// postgresFolder also looks where Debian keeps the programs, which is not on the path.
func postgresFolder() (string, error) {
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path), nil
	}
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); found != nil { // only a bad pattern is an error
		return filepath.Dir(found[len(found)-1]), nil
	}
	return "", fmt.Errorf("PostgreSQL is %w: Debian has it as postgresql", errNotInstalled)
}
