package limits

import (
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

// Values is the value of each Limit.
type Values [Count]int64

// Defaults returns the values that hold unless the user changes them.
func Defaults() (v Values) {
	for l, entry := range Table {
		v[l] = entry.Default
	}
	return v
}

// Parse returns the defaults with changes by name.
func Parse(changes map[string]int64) (Values, error) {
	v := Defaults()
	for name, value := range changes {
		l := slices.IndexFunc(Table[:], func(entry result.Limit) bool { return entry.Name == name })
		if l < 0 || value < 1 {
			return v, fmt.Errorf("%s=%d is no limit; seqtap explain limit-reached lists them", name, value)
		}
		v[l] = value
	}
	return v, nil
}

// Set is the limits of one analysis. It never changes.
type Set struct {
	values Values
	onHit  func(Limit)
}

// NewSet returns a Set that calls onHit each time that a limit leaves something out.
func NewSet(v Values, onHit func(Limit)) *Set { return &Set{values: v, onHit: onHit} }

// Max returns a limit's value.
func (s *Set) Max(l Limit) int64 { return s.values[l] }

// Hit reports that something was left out because of a limit.
func (s *Set) Hit(l Limit) { s.onHit(l) }

// Admit reports whether a table that holds so many entries may take another. If it may not, that is a Hit.
func (s *Set) Admit(l Limit, held int) bool {
	if int64(held) < s.Max(l) {
		return true
	}
	s.Hit(l)
	return false
}
