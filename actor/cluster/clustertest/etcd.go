package clustertest

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"time"
)

// Etcd starts an etcd of one member.
func Etcd() (*Server, error) {
	program, err := etcdProgram()
	if err != nil {
		return nil, err
	}
	ports, err := freePorts(2)
	if err != nil {
		return nil, err
	}
	clients, peers := "http://127.0.0.1:"+ports[0], "http://127.0.0.1:"+ports[1]
	s := &Server{URL: "etcd://127.0.0.1:" + ports[0], halt: os.Kill}
	s.command = func() *exec.Cmd {
		return exec.Command(program, "--data-dir", "data", "--listen-client-urls", clients, "--advertise-client-urls", clients,
			"--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers, "--initial-cluster", "default="+peers)
	}
	s.ready = func() error {
		client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 5 * time.Second}
		res, err := client.Get(clients + "/health")
		if err != nil {
			return err
		}
		if err = res.Body.Close(); res.StatusCode != http.StatusOK {
			return errors.New(res.Status)
		}
		return err
	}
	return s.launch(func() error { return nil })
}

func etcdProgram() (string, error) {
	program, err := exec.LookPath("etcd")
	if err != nil {
		return "", fmt.Errorf("etcd is %w: Debian has it as etcd-server", errNotInstalled)
	}
	return program, nil
}
