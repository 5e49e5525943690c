package streams

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// alertMinPackets is how many it takes for one packet to be no more than the share that warns.
	alertMinPackets = 100
	// alertSilence is how long a shorter stream must have been silent, so that its share is not going to fall.
	alertSilence = timers.Second
)

// alerts is what a live run has said of a stream.
type alerts struct {
	codes           []string
	lostAtLastCheck int64
}

// alertEarly gives a live run a stream's warnings without waiting for its end.
func (s *stream) alertEarly(now int64) {
	s.measureRun()
	c := s.meter.Counts()
	// A hole counts only once it has stayed open from one check to the next.
	lostNow := c.Lost - s.lostDuringDrops - s.skippedOnHold
	lost := min(lostNow, s.alerts.lostAtLastCheck)
	s.alerts.lostAtLastCheck = lostNow
	if c.Received < alertMinPackets && now-s.last.Time <= alertSilence {
		return
	}
	var due []string
	for _, rule := range rules {
		if !slices.Contains(s.alerts.codes, rule.Code) && rule.isDue(c, lost) {
			due = append(due, rule.Code)
		}
	}
	if len(due) == 0 {
		return
	}
	measured := s.meter.Result()
	for _, f := range judge(s.result(&measured), s.frames) {
		if slices.Contains(due, f.Code) {
			s.alert(f)
		}
	}
}

// alert passes on each code once.
func (s *stream) alert(f *result.Finding) {
	config := &s.tracker.config
	if config.Live && !slices.Contains(s.alerts.codes, f.Code) {
		s.alerts.codes = append(s.alerts.codes, f.Code)
		config.Sink.Alert(f)
	}
}
