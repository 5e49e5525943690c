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

// staleAfter is how long the analyser may be silent before the run is unhealthy.
const staleAfter = 10 * time.Second

// Handler serves /metrics and /healthz from the latest snapshot.
func (m *Monitor) Handler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(prometheus.CollectorFunc(m.collect), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if silent := time.Since(m.published.Load().seen); silent > staleAfter {
			http.Error(w, fmt.Sprintf("the analyser has been stuck for %s", silent.Round(time.Second)), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return mux
}

// collect labels with words from fixed lists, and never with anything from a packet.
func (m *Monitor) collect(out chan<- prometheus.Metric) {
	s := m.published.Load()
	emit := func(kind prometheus.ValueType, name, help string, value int64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("seqtap_"+name, help, nil, labels), kind, float64(value))
	}
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	dropped, counts := int64(0), s.ended.Counts
	if counts.Add(s.Open.Counts); s.Capture.Dropped != nil {
		dropped = *s.Capture.Dropped
	}
	emit(counter, "packets_total", "Packets captured.", s.Capture.Packets, nil)
	emit(counter, "dropped_packets_total", "Packets that the capturing host dropped.", dropped, nil)
	emit(counter, "stream_received_packets_total", "Packets of streams, without copies.", counts.Received, nil)
	emit(counter, "stream_reordered_packets_total", "Packets of streams that came out of order.", counts.Reordered, nil)
	emit(counter, "stream_duplicate_packets_total", "Copies of packets of streams.", counts.Duplicates, nil)
	emit(gauge, "stream_lost_packets", "Packets of streams that are missing. It falls when one comes late.", counts.Lost, nil)
	for name, n := range map[string][2]int64{
		"calls": {s.Open.Calls, s.ended.Calls}, "streams": {s.Open.Streams, s.ended.Streams}, "deliveries": {s.Open.Deliveries, s.ended.Deliveries},
	} {
		emit(gauge, "open_"+name, "The "+name+" being followed.", n[0], nil)
		emit(counter, "ended_"+name+"_total", "The "+name+" that have ended.", n[1], nil)
	}
	for _, state := range [...]string{result.Complete, result.Incomplete, result.Corrupt} {
		emit(counter, "objects_total", "Delivered objects by their final state.", s.objects[state], prometheus.Labels{"state": state})
	}
	// Each code is there from the start, or a rate would miss its first finding.
	for _, r := range analysis.Rules() {
		for _, severity := range [...]result.Severity{result.Error, result.Warning, result.Info} {
			if n := s.findings[findingKind{r.Code, severity}]; n > 0 || severity == r.Severity {
				emit(counter, "findings_total", "Findings raised.", n, prometheus.Labels{"code": r.Code, "severity": string(severity)})
			}
		}
	}
}
