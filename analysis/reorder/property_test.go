package reorder

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// byDefinition reads the draft and RFC 4737 literally, with every packet in memory.
func byDefinition(all []Packet) (r Result, late []Arrival) {
	var s []Packet
	seen := map[uint64]bool{}
	for _, p := range all {
		if !seen[p.Seq] {
			seen[p.Seq] = true
			s = append(s, p)
		}
	}
	r.Packets, r.Received, r.Duplicates = int64(len(all)), int64(len(s)), int64(len(all)-len(s))
	numbers := slices.Sorted(maps.Keys(seen))
	for i := 1; i < len(numbers); i++ {
		if burst := int64(numbers[i] - numbers[i-1] - 1); burst > 0 {
			r.Lost += burst
			r.LossBursts.Add(burst, 1)
		}
	}
	inOrder, discontinuities := make([]bool, len(s)), map[int]bool{}
	var run, runRFC int64
	for i, p := range s {
		j := slices.IndexFunc(s[:i], func(q Packet) bool { return q.Seq > p.Seq })
		if inOrder[i] = j < 0; inOrder[i] {
			run, runRFC = run+1, runRFC+1
			continue
		}
		a := Arrival{Packet: p, Verdict: Reordered, Extent: int64(i - j), LateTime: p.Time - s[j].Time}
		for k := j; k < i; k++ {
			if inOrder[k] {
				a.ByteOffset += int64(s[k].Size)
			}
			if s[k].Seq > p.Seq {
				a.ByteOffsetRFC4737 += int64(s[k].Size)
			}
		}
		for k := i - 1; k >= 0 && s[k].Seq > p.Seq; k-- {
			a.N++
		}
		late, discontinuities[j] = append(late, a), true
		r.FreeRuns.Squares += run * run
		r.FreeRunsRFC4737.Squares += runRFC * runRFC
		run, runRFC = 1, 0
	}
	r.Reordered, r.Discontinuities = int64(len(late)), int64(len(discontinuities))
	js := slices.Sorted(maps.Keys(discontinuities))
	for k := 1; k < len(js); k++ {
		r.Gap.Add(int64(js[k]-js[k-1]), 1)
		r.MaxGapTime = max(r.MaxGapTime, s[js[k]].Time-s[js[k-1]].Time)
	}
	return r, late
}

func roughPath(rng *rand.Rand) (ps []Packet) {
	first, depth, rough := 60000+rng.Uint64N(6000), 1+rng.IntN(300), rng.Float64()
	for i := range 1 + rng.IntN(400) {
		for copies := [8]int{0, 2, 1, 1, 1, 1, 1, 1}[rng.IntN(8)]; copies > 0; copies-- {
			delay := 0
			if rng.Float64() < rough {
				delay = rng.IntN(depth)
			}
			ps = append(ps, Packet{Seq: first + uint64(i), Time: time.Duration(i+delay) * ms, Size: rng.IntN(1500)})
		}
	}
	slices.SortStableFunc(ps, func(a, b Packet) int { return int(a.Time - b.Time) })
	return ps
}

func TestAgreesWithTheDefinitions(t *testing.T) {
	for seed := range uint64(1500) {
		ps := roughPath(rand.New(rand.NewPCG(seed, 1)))
		want, wantLate := byDefinition(ps)
		for i := range ps {
			ps[i].Seq &= 0xffff
		}
		got, gotLate := measure(Config{Bits: 16}, ps)
		for i := range wantLate {
			wantLate[i].Seq &= 0xffff
		}
		for i := range gotLate {
			gotLate[i].Missing = 0
		}
		summary := func(r Result) []any {
			return []any{r.Counts, r.Discontinuities, r.Gap.Bins(), r.MaxGapTime, r.FreeRuns.Squares, r.FreeRunsRFC4737.Squares, r.LossBursts.Bins()}
		}
		if diff := cmp.Diff(summary(want), summary(got)); diff != "" || !slices.Equal(wantLate, gotLate) {
			t.Fatalf("seed %d: %s%s", seed, diff, cmp.Diff(wantLate, gotLate))
		}
	}
}

func TestResultLeavesTheMeterAlone(t *testing.T) {
	ps := roughPath(rand.New(rand.NewPCG(7, 7)))
	m := New(Config{})
	for _, p := range ps {
		m.Add(p)
		m.Result()
	}
	want, _ := measure(Config{}, ps)
	if diff := cmp.Diff(want, m.Result(), cmp.AllowUnexported(Result{}, Histogram{})); diff != "" {
		t.Error(diff)
	}
}

func FuzzMeter(f *testing.F) {
	f.Add(uint8(16), []byte{1, 0, 2, 0, 9, 90, 3, 200, 4, 0})
	f.Fuzz(func(t *testing.T, bits uint8, data []byte) {
		m := New(Config{Bits: int(bits % 65), MaxHoles: 8, Threshold: 3})
		var now time.Duration
		for i := 0; i+1 < len(data); i += 2 {
			now += time.Duration(data[i+1]) * 10 * ms
			m.Add(Packet{Seq: uint64(data[i]) << (data[i+1] % 4 * 16), Time: now})
		}
		if r := m.Result(); r.Packets != int64(len(data)/2) || r.Packets != r.Received+r.Duplicates+r.TooLate || r.Lost != lostIn(r.LossBursts) {
			t.Errorf("%+v", r)
		}
	})
}

func lostIn(bursts Histogram) (lost int64) {
	for _, b := range bursts.Bins() {
		lost += b.Value * b.Count
	}
	return lost
}

// TestRunsChangeNothing enters packets in order by the run. The densities are also worked out number by number.
func TestRunsChangeNothing(t *testing.T) {
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 2))
		var ps []Packet
		odds, c := 2+rng.IntN(100), Config{Bits: 16, Threshold: 1 + rng.IntN(40)}
		for i := range 600 {
			if rng.IntN(odds) > 0 {
				delay := rng.IntN(odds) / (odds - 1) * rng.IntN(60)
				ps = append(ps, Packet{Seq: uint64(65300+i) & 0xffff, Time: time.Duration(i+delay) * ms, Size: rng.IntN(1500)})
			}
		}
		slices.SortStableFunc(ps, func(a, b Packet) int { return int(a.Time - b.Time) })
		m := New(c)
		for rest := ps; len(rest) > 0; {
			next, ok := m.Next()
			n, bytes := 0, int64(0)
			for ; ok && n < len(rest) && rest[n].Seq == (next+uint64(n))&0xffff; n++ {
				bytes += int64(rest[n].Size)
			}
			if n > 0 {
				m.AddRun(int64(n), bytes, rest[n-1].Time)
			} else {
				m.Add(rest[0])
			}
			rest = rest[max(n, 1):]
		}
		want, _ := measure(c, ps)
		slow, r := newDensity(c.Threshold), Result{}
		for _, p := range ps {
			position := int64(int16(p.Seq - ps[0].Seq))
			if slow.occupy(position); position >= slow.index {
				slow.window = append(slow.window, position)
				slow.displace(&r, false)
			}
		}
		slow.close(&r)
		r.finish()
		want.Displacement, want.Occupancy = r.Displacement, r.Occupancy
		if diff := cmp.Diff(want, m.Close(), cmp.AllowUnexported(Result{}, Histogram{})); diff != "" {
			t.Fatalf("seed %d: %s", seed, diff)
		}
	}
}
