// Package cluster tests clusters of real processes on a real PostgreSQL and etcd.
// Under load, members are killed, paused and restarted.
package cluster
