package main

import "github.com/seqtap/seqtap/analysis/result"

// tee gives each result to several sinks.
type tee []result.Sink

func (t tee) Finding(f *result.Finding) {
	for _, sink := range t {
		sink.Finding(f)
	}
}

func (t tee) Stream(s *result.Stream) {
	for _, sink := range t {
		sink.Stream(s)
	}
}

func (t tee) Call(c *result.Call) {
	for _, sink := range t {
		sink.Call(c)
	}
}

func (t tee) Delivery(d *result.Delivery) {
	for _, sink := range t {
		sink.Delivery(d)
	}
}
