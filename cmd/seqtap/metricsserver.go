package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"time"
)

// The server has no authentication, so these bound the time and memory that one client can hold.
const (
	metricsReadTimeout    = 10 * time.Second
	metricsWriteTimeout   = 30 * time.Second
	metricsMaxHeaderBytes = 16 << 10
)

// listenForMetrics opens the address of --listen, in which a bare port means loopback.
func listenForMetrics(address string) (net.Listener, error) {
	if !strings.Contains(address, ":") {
		address = "127.0.0.1:" + address
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w", err)
	}
	notice("metrics at http://%s/metrics", listener.Addr())
	return listener, nil
}

// serveMetrics returns when the listener is closed.
func serveMetrics(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler:        handler,
		ErrorLog:       log.New(io.Discard, "", 0), // Its lines would land in the view on stderr.
		ReadTimeout:    metricsReadTimeout,
		WriteTimeout:   metricsWriteTimeout,
		MaxHeaderBytes: metricsMaxHeaderBytes,
	}
	_ = server.Serve(listener) // It always ends with an error.
}
