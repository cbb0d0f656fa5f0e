package nf

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

type keyPair struct {
	Certificate string `yaml:"certificate" help:"PEM file of the node's certificate and its chain"`
	Key         string `yaml:"key" help:"PEM file of its private key"`
}

// load returns nil if no file is named.
func (p keyPair) load(section string) (*tls.Config, error) {
	if p == (keyPair{}) {
		return nil, nil
	}
	if p.Certificate == "" || p.Key == "" {
		return nil, fmt.Errorf("%s: give both certificate and key", section)
	}
	pair, err := tls.LoadX509KeyPair(p.Certificate, p.Key)
	if err != nil {
		return nil, fmt.Errorf("%s: reading the certificate and its key: %w", section, err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}}, nil
}

type tlsSettings struct {
	keyPair
	CA string `yaml:"ca" help:"PEM file of the authorities that vouch for peers, in place of the system's"`
}

func (s tlsSettings) load(section string) (*tls.Config, error) {
	config, err := s.keyPair.load(section)
	if err != nil || s.CA == "" {
		return config, err
	}
	if config == nil {
		config = &tls.Config{}
	}
	authorities, err := os.ReadFile(s.CA)
	if err != nil {
		return nil, fmt.Errorf("%s.ca: %w", section, err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("%s.ca: %s holds no PEM certificate", section, s.CA)
	}
	return config, nil
}
