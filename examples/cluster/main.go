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
	"syscall"

	"github.com/troupe-nf/troupe/actor/cluster"
	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
	"github.com/troupe-nf/troupe/actor/store/postgres"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
)

const members = 3

func main() {
	// The members are this program again.
	if len(os.Args) > 1 && os.Args[1] == "member" {
		os.Args = append(os.Args[:1], os.Args[2:]...)
		hss.Program().Main(nf.WithStore(postgres.Open), nf.WithCluster(cluster.New))
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	err := run(ctx, os.Args[1:])
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "cluster:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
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
