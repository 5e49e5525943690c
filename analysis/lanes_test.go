package analysis_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/testdata/craft"
)

// TestLanesChangeNothing relies on a bound of time sending every packet the long way round.
func TestLanesChangeNothing(t *testing.T) {
	for seed := range uint64(60) {
		r, c := rand.New(rand.NewPCG(seed, 3)), &craft.Capture{}
		var call *craft.Call
		var numbers [4]int
		for step := range 3000 {
			i := r.IntN(len(numbers))
			numbers[i]++
			n, payloadType := numbers[i], byte(18)
			switch r.IntN(300) {
			case 0: // on the addresses of the call before
				call = c.Call(fmt.Sprint("call-", step), hostA, hostB).Invite(craft.Caller, "m=audio 4000 RTP/AVP 18", "m=audio 6000 RTP/AVP 18")
			case 1:
				if call != nil {
					call.Bye(craft.Caller)
				}
			case 2:
				c.Wait(time.Duration(r.IntN(9)) * time.Second)
			case 3:
				numbers[i] += r.IntN(2) * 20000
			case 4, 5, 6:
				numbers[i]++
			case 7, 8, 9:
				n -= r.IntN(5)
			case 10, 11:
				payloadType = [...]byte{0, 13, 101}[r.IntN(3)]
			}
			packet, ends := craft.RTP(uint32(i), 65000+n), [...]string{endA, endB}
			packet[1] = payloadType
			c.UDP(ends[i%2], ends[1-i%2], packet)
			c.Wait(time.Duration(r.IntN(10)) * time.Millisecond)
		}
		o := analysis.Options{Packets: true, Plots: true, Ladders: true, Idle: 6 * time.Second}
		got := analyseFile(t, c.Pcap(), o)
		o.Until = &analysis.Instant{Offset: time.Hour}
		equal(t, fmt.Sprint("seed ", seed), analyseFile(t, c.Pcap(), o), got)
	}
}
