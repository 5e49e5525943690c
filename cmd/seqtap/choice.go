package main

import (
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// tee gives each result to several sinks.
type tee []result.Sink

func (t tee) each(give func(result.Sink)) {
	for _, sink := range t {
		give(sink)
	}
}

func (t tee) Finding(f *result.Finding)   { t.each(func(s result.Sink) { s.Finding(f) }) }
func (t tee) Stream(v *result.Stream)     { t.each(func(s result.Sink) { s.Stream(v) }) }
func (t tee) Call(c *result.Call)         { t.each(func(s result.Sink) { s.Call(c) }) }
func (t tee) Delivery(d *result.Delivery) { t.each(func(s result.Sink) { s.Delivery(d) }) }

// choice passes on what the view, --stream and --finding leave. It relies on findings coming before their subject.
type choice struct {
	*output
	next   result.Sink
	wanted map[string]bool // subjects of chosen findings, still to come
}

func (o *output) narrow(next result.Sink) result.Sink { return &choice{o, next, map[string]bool{}} }

func (o *output) covers(section, ref, name string) bool {
	if o.stream == "" || section == "capture" {
		return o.writer.Covers(section)
	}
	if section != "stream" {
		return false
	}
	// A bare number is the stream's own or a port, and never part of an address.
	if strings.Trim(o.stream, "0123456789") == "" {
		return ref == "stream-"+o.stream || strings.Contains(name+" ", ":"+o.stream+" ")
	}
	return ref == o.stream || strings.Contains(name, strings.ToLower(o.stream))
}

func (o *output) wants(f *result.Finding) bool {
	return o.covers(f.Section(), f.About, f.Subject) && (len(o.codes) == 0 || slices.Contains(o.codes, f.Code) || slices.Contains(o.codes, string(f.Severity)))
}

func (c *choice) Finding(f *result.Finding) {
	if !c.wants(f) {
		return
	}
	if c.next.Finding(f); len(c.codes) > 0 {
		c.wanted[f.Owner()] = true
	}
}

func (c *choice) takes(section, ref string, name func() string) bool {
	if len(c.codes) > 0 {
		wanted := c.wanted[ref]
		delete(c.wanted, ref)
		return wanted
	}
	if c.stream == "" || name == nil {
		return c.covers(section, ref, "")
	}
	return c.covers(section, ref, name())
}

func (c *choice) Stream(s *result.Stream) {
	if c.takes("stream", s.Ref, s.Name) {
		c.next.Stream(s)
	}
}

func (c *choice) Call(call *result.Call) {
	if c.takes("call", call.Ref, nil) {
		c.next.Call(call)
	}
}

func (c *choice) Delivery(d *result.Delivery) {
	if c.takes("delivery", d.Ref, nil) {
		c.next.Delivery(d)
	}
}
