package digest_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/seqtap/seqtap/analysis/internal/digest"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	client = "192.0.2.1:999"
	server = "192.0.2.2:7000"
	bye    = "BYE sip:b SIP/2.0\r\nCall-ID: 1\r\nCSeq: 2 BYE\r\n\r\n"
	speech = "some encoded speech."
)

// write makes a digest with a drop, and so the end of a block, before each of the records that are named.
func write(t *testing.T, records []*packet.Record, blockEnds ...int) []byte {
	t.Helper()
	var file bytes.Buffer
	w := digest.NewWriter(&file, packet.NewDecoder(nil).DecodeReassembled)
	for i, r := range records {
		if slices.Contains(blockEnds, i) {
			w.Drop(capture.Drop{Packets: int64(i), From: -1, To: r.Time})
		}
		w.Add(r)
	}
	if err := w.Close("origin", capture.Info{}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func read(t *testing.T, file []byte) (records []*packet.Record, drops []capture.Drop) {
	t.Helper()
	info, err := digest.Check(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "digest")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	reader := digest.NewReader(path, &info)
	for {
		r := &packet.Record{}
		err := reader.Next(r)
		if errors.Is(err, io.EOF) {
			return records, reader.Drops
		}
		if err != nil {
			t.Fatal(err)
		}
		r.Payload = bytes.Clone(r.Payload)
		records = append(records, r)
	}
}

// kept returns the payloads that a digest of a capture holds, one after the other.
func kept(t *testing.T, c *craft.Capture, blockEnds ...int) string {
	t.Helper()
	records, _ := read(t, write(t, trackertest.Records(c), blockEnds...))
	var all []byte
	for _, r := range records {
		all = append(all, r.Payload...)
	}
	return string(all)
}

func zeros(s string) string { return strings.Repeat("\x00", len(s)) }

// frames returns framed and padded RTP packets, and what is needed of them.
func frames(prefix string, count int) (sent, needed string) {
	for seq := range count {
		header := "\xa0" + string(craft.RTP(7, seq)[1:12])
		header = string(binary.BigEndian.AppendUint16([]byte(prefix), uint16(len(header+speech)+1))) + header
		sent += header + speech + "\x01"
		needed += header + zeros(speech) + "\x01"
	}
	return sent, needed
}

func TestRecordsComeBack(t *testing.T) {
	want := trackertest.Records(craft.Demo())
	got, drops := read(t, write(t, want, 100))
	trackertest.Equal(t, "drops", []capture.Drop{{Packets: 100, From: -1, To: want[100].Time}}, drops)
	for _, r := range want {
		if r.Class != packet.Numbered {
			r.Sample = probe.Sample{}
		}
	}
	trackertest.Equal(t, "records", want, got, cmpopts.EquateComparable(dissect.Flow{}, probe.Sample{}),
		cmpopts.IgnoreFields(packet.Record{}, "Packet.Payload", "FlowHash", "MayBeRMT", "BeginsSignalling"))
}

func TestCheck(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(client, server, 7, 1, 2, 3)
	records := trackertest.Records(c)
	good := write(t, records)
	info, err := digest.Check(bytes.NewReader(good), int64(len(good)))
	if err != nil {
		t.Fatal(err)
	}
	trackertest.Equal(t, "trailer", digest.Info{
		Version: digest.Version, Origin: "origin", Packets: 3, Frames: 3, First: records[0].Time, Last: records[2].Time,
		Silence: records[1].Time - records[0].Time, Formats: []digest.Format{{Name: "rtp", Bits: 16}},
	}, info, cmpopts.IgnoreFields(info, "Content", "Checksum"))

	const versionAt = 8
	for at, want := range map[int]error{
		0: digest.ErrForeign, versionAt: digest.ErrNewer, versionAt + 3: digest.ErrDamaged, 30: digest.ErrDamaged,
	} {
		changed := bytes.Clone(good)
		changed[at]++
		if _, err := digest.Check(bytes.NewReader(changed), int64(len(changed))); !errors.Is(err, want) {
			t.Errorf("with byte %d changed: got %v, want %v", at, err, want)
		}
	}
}

func TestWhatIsKeptOfAConnection(t *testing.T) {
	rfc4571, rfc4571Needed := frames("", 4)
	rtsp, rtspNeeded := frames("$\x00", 3)
	const reply = "RTSP/1.0 200 OK\r\nContent-Length: 4\r\n\r\n"
	for name, tc := range map[string]struct{ sent, want string }{
		"SIP":            {bye, bye},
		"TLS":            {"\x17\x03\x03" + speech, "\x17\x03\x03" + zeros(speech)},
		"an endpoint ID": {"endpoint-1 " + speech, "endpoint-1" + zeros(" "+speech)},
		"RFC 4571":       {rfc4571, rfc4571Needed},
		"RTSP":           {rtsp + reply + "body" + rtsp, rtspNeeded + reply + zeros("body") + rtspNeeded},
	} {
		for _, size := range []int{1, 7, 1000} {
			c := &craft.Capture{}
			n := c.Connect(client, server)
			for segment := range slices.Chunk([]byte(tc.sent), size) {
				n.Send(craft.Client, string(segment))
			}
			trackertest.Equal(t, fmt.Sprint(name, " in segments of ", size), tc.want, kept(t, c))
		}
	}
}

func TestSwappedAndRepeatedSegmentsKeepTheSameBytes(t *testing.T) {
	sent, needed := frames("", 4)
	c := &craft.Capture{}
	n := c.Conn(client, server)
	want := ""
	for _, part := range [][2]int{{40, 140}, {0, 5}, {3, 40}, {30, 50}} {
		n.SendAt(craft.Client, 1<<32-20+uint32(part[0]), sent[part[0]:part[1]])
		want += needed[part[0]:part[1]]
	}
	trackertest.Equal(t, "payloads", want, kept(t, c))
}

func TestFramesAreFollowedAcrossABlocksEnd(t *testing.T) {
	sent, needed := frames("", 5)
	for cut := len(sent) * 3 / 5; cut < len(sent); cut++ {
		c := &craft.Capture{}
		c.Conn(client, server).Send(craft.Client, sent[:cut]).Send(craft.Client, sent[cut:])
		got := kept(t, c, 1)
		// A run's first word is kept too, where the handshake was missed.
		word := cut + max(0, strings.IndexFunc(sent[cut:], func(r rune) bool { return r <= ' ' || r > '~' }))
		trackertest.Equal(t, fmt.Sprint("cut at ", cut), needed[:cut]+sent[cut:word]+needed[word:], got)
	}
}

func TestFramesAreFollowedAcrossAGapInAHeader(t *testing.T) {
	sent, needed := frames("", 5)
	from := len(sent)*3/5 + 4
	to := from + 6
	c := &craft.Capture{}
	n := c.Connect(client, server)
	n.Send(craft.Client, sent[:from])
	n.SendAt(craft.Client, n.Next[craft.Client]+uint32(to-from), sent[to:])
	trackertest.Equal(t, "payloads", needed[:from]+needed[to:], kept(t, c))
}

func TestGuessesAtAFilesStart(t *testing.T) {
	twoFrames, _ := frames("", 2)
	for name, tc := range map[string]struct{ sent, holds, lacks string }{
		"the rest of a SIP message": {bye[10:], bye[10:], speech},
		"too few frames to prove":   {twoFrames, twoFrames[35:49], speech},
		"other text":                {"a " + speech, "a", "encoded"},
	} {
		c := &craft.Capture{}
		c.Conn(client, server).Send(craft.Client, tc.sent)
		got := kept(t, c)
		if !strings.Contains(got, tc.holds) || strings.Contains(got, tc.lacks) {
			t.Errorf("%s: the digest holds %q", name, got)
		}
	}
}

func TestWhatIsKeptOfFragmentsAndChunks(t *testing.T) {
	const udpHeader, chunkHeader = 8, 16
	c := &craft.Capture{MTU: 60}
	c.UDP(client, server, []byte(bye))
	trackertest.Equal(t, "SIP in fragments", bye, kept(t, c)[udpHeader:])

	c = &craft.Capture{MTU: 60}
	c.UDP(client, server, append(craft.RTP(7, 1), speech...))
	trackertest.Equal(t, "RTP in fragments", string(craft.RTP(7, 1)[:12])+zeros(speech+speech[1:])+".", kept(t, c)[udpHeader:])

	for sent, want := range map[string]string{bye + "\r\n": bye + "\r\n", speech: zeros(speech)} {
		c = &craft.Capture{}
		c.SCTP("192.0.2.1", "192.0.2.2", 1, true, true, []byte(sent))
		trackertest.Equal(t, "SCTP", want, kept(t, c)[chunkHeader:])
	}
}
