package deliveries_test

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const leftOut = " was seen. The sender left it out, or the capture is shorter than a round."

func TestCarouselFindings(t *testing.T) {
	const instance0 = "Carousel instance 0 of ALC session 1 from 203.0.113.50 lists "
	invalid := func(name, metadata, list, why string) scene {
		return scene{
			name: name,
			send: func(c *craft.Capture) { c.Deliver(onePacket, 1, craft.CID(metadata, list)) },
			findings: on(toi1, "cid-invalid", "The carousel descriptor TOI 1 from 203.0.113.50 is invalid: "+why+
				". Receivers cannot tell which objects to expect.", 1),
		}
	}
	play(t, []scene{
		{
			name: "missing objects",
			send: func(c *craft.Capture) {
				c.Deliver(onePacket, 2, namedA)
				c.Deliver(onePacket, 9, craft.CID("", "1-3"))
			},
			findings: on(session1, "object-missing", instance0+"3 objects, but no packet of TOI 1, 3"+leftOut, 2),
			files:    files{"a": string(text)},
		},
		{
			name: "a vast range",
			send: func(c *craft.Capture) { c.Deliver(onePacket, 1, craft.CID("", "2-1000000000000001")) },
			findings: on(session1, "object-missing",
				instance0+"1000000000000000 objects, but no packet of TOI 2, 3, 4, 5, 6, 7, 8, 9 and 999999999999992 more"+leftOut, 1),
			hits: hits{limits.ListedTOIs: 1},
		},
		{
			name: "an incomplete object with a complete equivalent",
			send: func(c *craft.Capture) {
				c.Deliver(noCode, 1, namedA, 3)
				c.Deliver(noCode, 2, namedA)
				c.Deliver(noCode, 9, craft.CID("", "(2=1/0)"))
			},
			files: files{"a": string(text), "a.incomplete": withHole(300, 400)},
		},
		{
			name:     "equivalences in a loop",
			send:     func(c *craft.Capture) { c.Deliver(onePacket, 9, craft.CID("", "(1=2/0),(2=1/0)")) },
			findings: on(session1, "object-missing", instance0+"2 objects, but no packet of TOI 1, 2"+leftOut, 1),
		},
		invalid("a falling interval", "", "9-5", `"9-5" is not a TOI, a rising interval or an equivalence`),
		invalid("a faulty id", "Fcast-CID-ID: x", "1", "its Fcast-CID-ID is no number"),
		invalid("a faulty flag", "Fcast-CID-Complete: 2", "1", "its Fcast-CID-Complete is neither 0 nor 1"),
	})
}

func TestCarouselInstancesAreListedOnceByID(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(noCode, 1, namedA)
	c.Deliver(noCode, 2, namedA, 3)
	c.Deliver(noCode, 10, craft.CID("Fcast-CID-ID: 2|Fcast-CID-Complete: 0", "(5=1/1),(6=5/1),7"))
	c.Deliver(noCode, 11, craft.CID("Fcast-CID-ID: 1", "1-3"))
	c.Deliver(noCode, 12, craft.CID("Fcast-CID-ID: 1", "1,2,3"))
	equal(t, "carousels", []result.Carousel{
		{ID: 1, CompleteFlag: true, Listed: 3, Received: 1, MissingCount: 1, Missing: []string{"3"}},
		{ID: 2, CompleteFlag: false, Listed: 3, Received: 2, MissingCount: 1, Missing: []string{"7"}},
	}, analyse(t, c, nil).Deliveries[0].Carousels)
}

func TestAnAbsentCompleteFlagIsFalseForASenderOfTheRFC(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(onePacket, 1, craft.FCAST("Fcast-Obj-Digest-SHA1: 2jmj7l5rSw0yVb/vlWAYkK/YBwk=", nil))
	c.Deliver(onePacket, 2, craft.CID("", "1"))
	equal(t, "carousels", []result.Carousel{{Listed: 1, Received: 1, Missing: []string{}}}, analyse(t, c, nil).Deliveries[0].Carousels)
}
