// Command mktap writes what a tap on a site's uplink sees, as a pcap on stdout, and the true totals of its calls and
// RTP streams as JSON on stderr. Calls share the link with TLS downloads, QUIC and DNS. A third of the hosts use IPv6,
// half of the RTP has a header extension, arrival times wander, and payloads are random.
package main

import (
	"flag"
	"io"
	"log"
	"math/rand"
	"os"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

var faults = traffic.Faults{Reordered: 3, Lost: 2, Duplicated: 1}

// meanIdleTurns is how many turns a free slot waits for its next call, on average. It keeps calls from beginning together.
const meanIdleTurns = 50

type options struct {
	traffic.Shape
	link         traffic.Link
	otherPercent int // the share of packets that belong to no call
}

func main() {
	totals, err := generate(os.Stdout, parseFlags())
	if err != nil {
		log.Fatal(err)
	}
	if err := totals.Print(os.Stderr); err != nil {
		log.Fatal(err)
	}
}

func parseFlags() options {
	o := options{Shape: traffic.TapShape}
	o.AddFlags(flag.CommandLine)
	flag.IntVar(&o.otherPercent, "other", 40, "percentage of the packets that belong to no call (0 to 99)")
	linkName := flag.String("link", traffic.VLAN.Name, "ethernet, vlan, sll2, erspan or vxlan")
	flag.Parse()
	link, knownLink := traffic.LinkNamed(*linkName)
	validShare := o.otherPercent >= 0 && o.otherPercent < 100
	if !knownLink || !validShare || o.Length < traffic.MinLength {
		log.Fatal("see -h for the values that the flags take")
	}
	o.link = link
	return o
}

// tap mixes the calls with the other traffic.
type tap struct {
	options
	network *network
	phones  *phones
	web     *web
	slots   []*call // nil where no call is going on
}

// generate gives each slot a turn in every packet time, until there are enough packets and all calls have ended.
func generate(out io.Writer, o options) (traffic.Totals, error) {
	random := rand.New(rand.NewSource(o.Seed))
	pcap := traffic.NewWriter(out, o.link)
	trunk := traffic.NewTrunk(random, o.Length, faults)
	network := newNetwork(random, pcap)
	t := &tap{
		options: o,
		network: network,
		phones:  &phones{network: network, trunk: trunk},
		web:     &web{network: network},
		slots:   make([]*call, o.Calls),
	}
	for start := traffic.Start; t.playPacketTime(start); {
		start += traffic.PacketTime
	}
	return trunk.Totals(pcap.Packets), pcap.Flush()
}

// playPacketTime reports whether there was anything left to do.
func (t *tap) playPacketTime(start int64) (busy bool) {
	busy = t.wantsPackets()
	for i := range t.slots {
		t.moveClock(start, i)
		if t.slots[i] == nil && t.wantsPackets() && t.network.random.Intn(meanIdleTurns) == 0 {
			t.slots[i] = t.phones.openCall()
		}
		if c := t.slots[i]; c != nil {
			busy = true
			t.phones.advance(c)
			if c.Ended() {
				t.slots[i] = nil
			}
		}
		for t.web.packets*100 < t.network.pcap.Packets*t.otherPercent {
			t.web.advance()
		}
	}
	return busy
}

func (t *tap) wantsPackets() bool {
	return t.network.pcap.Packets < t.Packets
}

// moveClock picks a random moment in the slot's share of the packet time.
func (t *tap) moveClock(start int64, slot int) {
	wander := t.network.random.Int63n(traffic.PacketTime)
	offset := (int64(slot)*traffic.PacketTime + wander) / int64(len(t.slots))
	t.network.pcap.Now = max(t.network.pcap.Now, start+offset)
}
