// Command cluster runs three HSSs as one, on this machine, with a PostgreSQL and
// an etcd of their own that it removes at the end. It is for trying a cluster:
//
//	go run ./examples/cluster -subscribers subscribers.csv
//
// Its arguments go to the first member. docs/cluster.md is the manual.
package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"

	"github.com/troupe-nf/troupe/actor/cluster"
	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
	"github.com/troupe-nf/troupe/actor/store/postgres"
	"github.com/troupe-nf/troupe/examples/internal/version"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
)

const members = 3

const usage = `cluster runs three HSSs as one on this machine, for trying a cluster. It starts a
PostgreSQL and an etcd of its own, which must be installed, and removes their data at the end.

Usage: cluster [flags]

Flags:
  -subscribers FILE  subscribers to add at the start
  -version           print the version, and exit

Any other flag of hss goes to the first member.
`

func main() {
	// Each member is this same executable, started with the argument "member".
	if len(os.Args) > 1 && os.Args[1] == "member" {
		os.Args = append(os.Args[:1], os.Args[2:]...)
		hss.Program().Main(nf.WithStore(postgres.Open), nf.WithCluster(cluster.New))
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "cluster:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	has := func(flag string) bool { return slices.Contains(args, "-"+flag) || slices.Contains(args, "--"+flag) }
	switch {
	case has("h"), has("help"):
		_, err := fmt.Print(usage)
		return err
	case has("version"):
		_, err := fmt.Print(version.Line("cluster"))
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	database, err := clustertest.Postgres()
	if err != nil {
		return err
	}
	defer database.Close()
	etcd, err := clustertest.Etcd()
	if err != nil {
		return err
	}
	defer etcd.Close()

	shared := []string{"member", "-store", database.URL, "-cluster", etcd.URL}
	for range members {
		m, err := start(ctx, exec.Command(self, append(shared, args...)...))
		if err != nil {
			return err
		}
		defer m.stop()
		fmt.Printf("member: process %d, -peer %s=%s, curl %s/admin/cluster\n", m.process.Pid, m.Host, m.Listen[0], m.HTTP)
		args = nil
	}
	fmt.Println("Kill or stop a process, and ask another what became of its shards. An interrupt ends them all.")
	<-ctx.Done()
	return nil
}
