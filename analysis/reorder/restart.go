package reorder

import "time"

const (
	// maxJump is RFC 3550's MAX_DROPOUT: anything further is checked for a restart.
	maxJump = 3000
	// reuseAge is how old a number must be before counting on from it is a restart.
	reuseAge = time.Second
	// lookahead is how many packets decide whether a jump was continued.
	lookahead = 16
	// maxPosition keeps unwrapped 64-bit numbers from overflowing.
	maxPosition = 1 << 60
)

// drain judges waiting packets until one needs more of its followers.
func (m *Meter) drain(ended bool) {
	done := 0
	for ; done < len(m.pending); done++ {
		if !m.judge(&m.pending[done], m.pending[done+1:], ended) {
			break
		}
	}
	m.pending = m.pending[:copy(m.pending, m.pending[done:])]
}

func (m *Meter) judge(p *Packet, followers []Packet, ended bool) bool {
	s := &m.current
	if s.arrivals == 0 {
		m.begin(p)
		return true
	}
	step := m.distance(s.highestSeq, p.Seq)
	if old := m.previous; old != nil && step != 1 {
		if p.Time-s.firstTime > reuseAge || s.arrivals > 100 {
			m.closePrevious()
		} else if near := m.distance(old.highestSeq, p.Seq); abs(near) <= lookahead && abs(step) > lookahead {
			m.accept(old, p, near)
			return true
		}
	}
	switch {
	case step > maxPosition-s.highest || step < -maxPosition:
		m.restart(p)
		return true
	case !m.suspect(p, step):
	case len(followers) < lookahead && !ended:
		return false
	case m.continued(p, step, followers):
		if step = m.outage(p, step); step == 0 {
			m.restart(p)
			return true
		}
	}
	m.accept(s, p, step)
	return true
}

// suspect reports whether the packet may begin a new numbering.
func (m *Meter) suspect(p *Packet, step int64) bool {
	s := &m.current
	position := s.highest + step
	switch {
	case step >= 0:
		return step > maxJump
	case position < s.lowest:
		return -step > maxJump || p.Time-s.lowestTime > reuseAge
	case s.holes.contains(position):
		return false
	}
	// Arrival times are not kept, so the number's age is taken from the mean rate.
	return -step > maxJump || float64(p.Time-s.highestTime)+s.interval()*float64(-step) > float64(reuseAge)
}

// continued reports whether the followers count on from p, and not from the highest number before it.
func (m *Meter) continued(p *Packet, step int64, followers []Packet) bool {
	cursor, counted, resumed := p.Seq, 0, 0
	for _, f := range followers {
		fromNew, fromOld := m.distance(cursor, f.Seq), m.distance(m.current.highestSeq, f.Seq)
		switch {
		case abs(fromNew) <= maxJump && (abs(fromNew) < abs(fromOld) || fromNew == 1):
			resumed = 0
			if fromNew > 0 {
				cursor = f.Seq
				if step > 0 || fromOld <= 0 || fromOld > maxJump {
					counted++
				}
			}
		case fromOld > 0:
			resumed++
		}
	}
	if resumed > len(followers)/8 {
		return false
	}
	if abs(step) > maxJump {
		return counted >= max(1, min(2, len(followers)))
	}
	return counted >= max(2, min(4, len(followers))) // a few late copies in a row are no restart
}

// outage returns the step forward that the pause before p explains as loss, or 0.
func (m *Meter) outage(p *Packet, step int64) int64 {
	s := &m.current
	switch {
	case m.config.Untimed:
		return max(step, 0)
	case step < -maxJump && m.config.Bits <= 32:
		step += 1 << m.config.Bits // over half a cycle lost looks like a step back
	}
	if step > 0 && s.highest > 0 && float64(p.Time-s.highestTime) >= s.interval()*float64(step)/2 {
		return step
	}
	return 0
}

func (m *Meter) begin(p *Packet) *Arrival {
	m.current = newStretch(p, m.config.Threshold)
	return m.accept(&m.current, p, 1)
}

func (m *Meter) restart(p *Packet) {
	m.closePrevious()
	old := m.current
	m.previous = &old
	m.tally.Restarts++
	m.begin(p).Verdict = Restart
}

func (m *Meter) closePrevious() {
	if m.previous != nil {
		m.previous.close(&m.tally)
		m.previous = nil
	}
}

func abs(n int64) int64 { return max(n, -n) }
