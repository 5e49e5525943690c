package live

import (
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// unhealthyAfter is how old the status may be. One is due each second, so this allows for a busy machine.
	unhealthyAfter = 10 * time.Second
	// maxConcurrentScrapes bounds the work that clients, who need no authentication, can take from the analyser.
	maxConcurrentScrapes = 8
)

// Handler serves /metrics and /healthz from the latest snapshot. Call [Monitor.Hooks] first.
func (m *Monitor) Handler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		prometheus.CollectorFunc(m.collect),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxConcurrentScrapes}))
	mux.HandleFunc("GET /healthz", m.serveHealth)
	return mux
}

func (m *Monitor) serveHealth(w http.ResponseWriter, _ *http.Request) {
	age := time.Since(m.published.Load().publishedAt)
	if age > unhealthyAfter {
		http.Error(w, fmt.Sprintf("the analyser has been stuck for %s", age.Round(time.Second)), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// collect labels with words from fixed lists, and never with anything from a packet.
func (m *Monitor) collect(out chan<- prometheus.Metric) {
	s := m.published.Load()
	metrics := metricWriter(out)
	metrics.capture(s.snapshot.Capture)
	metrics.streamPackets(s.snapshot.Open, s.ended)
	metrics.openAndEnded("calls", s.snapshot.Open.Calls, s.ended.Calls)
	metrics.openAndEnded("streams", s.snapshot.Open.Streams, s.ended.Streams)
	metrics.openAndEnded("deliveries", s.snapshot.Open.Deliveries, s.ended.Deliveries)
	metrics.objects(s.objects)
	metrics.findings(s.findings)
}

// metricWriter sends the metrics of one scrape.
type metricWriter chan<- prometheus.Metric

func (w metricWriter) capture(c result.Capture) {
	var dropped int64
	if c.Dropped != nil {
		dropped = *c.Dropped
	}
	w.counter("packets_total", "Packets captured.", c.Packets, nil)
	w.counter("dropped_packets_total", "Packets that the capturing host dropped.", dropped, nil)
}

func (w metricWriter) streamPackets(open, ended result.Totals) {
	counts := ended.Counts
	counts.Add(open.Counts)
	w.counter("stream_received_packets_total", "Packets of streams, without copies.", counts.Received, nil)
	w.counter("stream_reordered_packets_total", "Packets of streams that came out of order.", counts.Reordered, nil)
	w.counter("stream_duplicate_packets_total", "Copies of packets of streams.", counts.Duplicates, nil)
	w.gauge("stream_lost_packets", "Packets of streams that are missing. It falls when one comes late.", counts.Lost)
}

func (w metricWriter) openAndEnded(things string, open, ended int64) {
	w.gauge("open_"+things, "The "+things+" being followed.", open)
	w.counter("ended_"+things+"_total", "The "+things+" that have ended.", ended, nil)
}

func (w metricWriter) objects(byState map[string]int64) {
	for _, state := range [...]string{result.Complete, result.Incomplete, result.Corrupt} {
		w.counter("objects_total", "Delivered objects by their final state.", byState[state], prometheus.Labels{"state": state})
	}
}

// findings gives each code at its usual severity from the start, or a rate would miss its first finding.
func (w metricWriter) findings(byKind map[findingKind]int64) {
	for _, rule := range analysis.Rules() {
		for _, severity := range [...]result.Severity{result.Error, result.Warning, result.Info} {
			count := byKind[findingKind{rule.Code, severity}]
			if count == 0 && severity != rule.Severity {
				continue
			}
			w.counter("findings_total", "Findings raised.", count, prometheus.Labels{"code": rule.Code, "severity": string(severity)})
		}
	}
}

func (w metricWriter) counter(name, help string, value int64, labels prometheus.Labels) {
	w.send(prometheus.CounterValue, name, help, value, labels)
}

func (w metricWriter) gauge(name, help string, value int64) {
	w.send(prometheus.GaugeValue, name, help, value, nil)
}

func (w metricWriter) send(kind prometheus.ValueType, name, help string, value int64, labels prometheus.Labels) {
	description := prometheus.NewDesc("seqtap_"+name, help, nil, labels)
	w <- prometheus.MustNewConstMetric(description, kind, float64(value))
}
