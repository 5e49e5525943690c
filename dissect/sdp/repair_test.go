package sdp

import (
	"strings"
	"testing"

	pion "github.com/pion/sdp/v3"
)

const (
	version    = "v=0\r\n"
	origin     = "o=desk 7 8 IN IP4 192.0.2.1\r\n"
	name       = "s=Call\r\n"
	connection = "c=IN IP4 192.0.2.1\r\n"
	bandwidth  = "b=AS:64\r\n"
	timing     = "t=5 6\r\n"
	tool       = "a=tool:desk\r\n"
	audio      = "m=audio 4000 RTP/AVP 8 101\r\n"
	rtpmap     = "a=rtpmap:101 telephone-event/8000\r\n"

	offer = version + origin + name + connection + bandwidth + timing + tool + audio + rtpmap
)

// edit returns the offer with one part replaced.
func edit(part, with string) string { return strings.Replace(offer, part, with, 1) }

// textForPion returns what Parse gives to pion/sdp.
func textForPion(body string) string {
	lines, _ := appendLines(nil, body)
	text, _ := repair(body, lines)
	return text
}

func unmarshal(text string) error { return new(pion.SessionDescription).UnmarshalString(text) }

var soundBodies = map[string]string{
	"an offer":              offer,
	"nothing":               "",
	"only a version":        version,
	"LF line ends":          strings.ReplaceAll(offer, "\r\n", "\n"),
	"blank lines":           "\r\n" + edit(audio, "\r\n"+audio+"\n") + "\r\n",
	"an empty name":         edit(name, "s=\r\n"),
	"no c=":                 edit(connection, ""),
	"c= without an address": edit(connection, "c=IN IP4\r\n"),
	"o= without an address": edit(origin, "o=- 1 1 IN\r\n"),
	"a multicast address":   edit(connection, "c=IN IP4 233.252.0.1/127/2\r\n"),
	"media c= after a=":     offer + connection + bandwidth + "i=Voice\r\nk=prompt\r\n" + connection,
	"doubled spaces":        edit(audio, "m=audio  4000/2 \tRTP/AVP  8 \r\n"),
	"untidy attributes":     offer + "a=SendOnly \r\na= setup : active\r\na=\r\na=:x\r\n",
	"MSRP":                  offer + "m=message 2855 TCP/TLS/MSRP *\r\n",
	"BFCP and MRCP":         offer + "m=application 9 UDP/BFCP *\r\nm=application 9 TCP/MRCPv2 1\r\n",
	"WebRTC":                offer + "m=video 9 UDP/TLS/RTP/SAVPF 96\r\nm=application 9 UDP/DTLS/SCTP webrtc-datachannel\r\n",
	"every session line": version + origin + name + "i=A talk\r\nu=http://example.com/\r\ne=a@example.com\r\np=+1 555\r\n" +
		connection + bandwidth + "b=X-YZ:1\r\n" + timing + "r=7d 1h 0 25h\r\n" +
		timing + "z=100 -1h 200 0\r\nk=prompt\r\n" + tool + audio,
}

func TestSoundBodyReachesPionUnchanged(t *testing.T) {
	for what, body := range soundBodies {
		if err := unmarshal(body); err != nil {
			t.Errorf("%s: pion/sdp refuses it: %v", what, err)
		}
		if got := textForPion(body); got != body {
			t.Errorf("%s:\ngot  %q\nwant %q", what, got, body)
		}
	}
}

const standInOrigin = "o=- 0 0 IN IP4 0.0.0.0\r\n"

var refusedBodies = map[string]struct{ sent, want string }{
	"T.38 over TCP":       {offer + "m=image 54111 TCP t38\r\n", offer + "m=application 54111 TCP t38\r\n"},
	"T.38 over UDPTL":     {offer + "m=image 4000 udptl t38\r\n", offer + "m=application 4000 UDP t38\r\n"},
	"UDPTL as audio":      {offer + "m=audio 4000 udptl t38\r\n", offer + "m=audio 4000 UDP t38\r\n"},
	"a declined image":    {edit(audio, "m=image 0 udptl t38\r\n"+audio), edit(audio, "m=application 0 UDP t38\r\n"+audio)},
	"media data":          {offer + "m=data 9 TCP x\r\n", offer + "m=application 9 TCP x\r\n"},
	"media control":       {offer + "m=control 9 TCP x\r\n", offer + "m=application 9 TCP x\r\n"},
	"proto udp":           {offer + "m=video 9 udp 33\r\n", offer + "m=video 9 UDP 33\r\n"},
	"proto rtp/avp":       {offer + "m=video 9/2 rtp/avp 31 34\r\n", offer + "m=video 9/2 UDP 31 34\r\n"},
	"proto TCP/WSS/BFCP":  {offer + "m=application 9 TCP/WSS/BFCP *\r\n", offer + "m=application 9 UDP *\r\n"},
	"a port out of range": {offer + "m=video 65536 RTP/AVP 31\r\n", offer + "m=video 0 RTP/AVP 31\r\n"},
	"a bad port count":    {offer + "m=video 9/x RTP/AVP 31\r\n", offer + "m=video 9 RTP/AVP 31\r\n"},
	"an empty m=":         {offer + "m=\r\n", offer + "m=application 0 UDP\r\n"},

	"no v=":        {edit(version, ""), offer},
	"no o=":        {edit(origin, ""), edit(origin, standInOrigin)},
	"no s=":        {edit(name, ""), edit(name, "s=-\r\n")},
	"no t=":        {edit(timing, ""), edit(timing, "t=0 0\r\n")},
	"r= but no t=": {edit(timing, "r=1 2\r\n"), edit(timing, "t=0 0\r\nr=1 2\r\n")},
	"c= after t=":  {edit(connection+bandwidth+timing, bandwidth+timing+connection), offer},
	"b= after t=":  {edit(bandwidth+timing, timing+bandwidth), offer},
	"a= before t=": {edit(timing+tool, tool+timing), offer},
	"b= before c=": {edit(connection+bandwidth, bandwidth+connection), offer},
	"t= after m=":  {edit(timing, "") + timing, offer},
	"two e= lines": {edit(name, name+"e=a@example.com\r\ne=b@example.com\r\n"), edit(name, name+"e=b@example.com\r\n")},
	"two c= lines": {edit(connection, "c=IN IP4 192.0.2.9\r\n"+connection), offer},

	"no last line end":  {strings.TrimSuffix(offer, "\r\n"), offer},
	"CR line ends":      {strings.ReplaceAll(offer, "\r\n", "\r"), offer},
	"NULs at the end":   {offer + "\x00\x00", offer},
	"an unknown letter": {edit(audio, audio+"y=1\r\n"), offer},
	"no equals sign":    {edit(audio, "nonsense\r\n"+audio), offer},
	"a leading space":   {edit(rtpmap, " "+rtpmap), offer},
	"a capital letter":  {edit("m=", "M="), offer},

	"an unknown bandwidth type": {edit(bandwidth, "b=XY:1\r\n"+bandwidth), offer},
	"a space inside b=":         {edit(bandwidth, "b=AS: 64\r\n"), offer},
	"a space after b=":          {edit(bandwidth, "b=AS:64 \r\n"), offer},
	"a hexadecimal id":          {edit(origin, "o=desk 7f 8 IN IP4 192.0.2.1\r\n"), edit(origin, standInOrigin)},
	"a negative id":             {edit(origin, "o=desk -7 8 IN IP4 192.0.2.1\r\n"), edit(origin, standInOrigin)},
	"a space in the user name":  {edit(origin, "o=my desk 7 8 IN IP4 192.0.2.1\r\n"), edit(origin, standInOrigin)},
	"version 1":                 {edit(version, "v=1\r\n"), offer},
	"c= in lower case":          {edit(connection, "c=in ip4 192.0.2.1\r\n"), offer},
	"c= of only an address":     {offer + "c=2001:db8::1\r\n", offer + "c=IN IP6 2001:db8::1\r\n"},
	"an empty c=":               {offer + "c=\r\n", offer},
	"a bad u=":                  {edit(name, name+"u=:\r\n"), offer},
	"a bad r=":                  {edit(timing, timing+"r=7dd 1\r\n"), offer},
	"a bad z=":                  {edit(timing, timing+"z=1 x\r\n"), offer},
}

func TestRefusedBodyIsRepairedInOnePlace(t *testing.T) {
	for what, c := range refusedBodies {
		if unmarshal(c.sent) == nil {
			t.Errorf("%s: pion/sdp accepts it, so it needs no repair", what)
		}
		got := textForPion(c.sent)
		if got != c.want {
			t.Errorf("%s:\ngot  %q\nwant %q", what, got, c.want)
		}
		if err := unmarshal(got); err != nil {
			t.Errorf("%s: pion/sdp refuses the repair: %v", what, err)
		}
	}
}

func TestMisreadBodyIsRepairedInOnePlace(t *testing.T) {
	for what, c := range map[string]struct{ sent, want string }{
		"a lone CR hides a line":     {edit(tool, "a=tool:desk\r"), offer},
		"a NUL stays in a value":     {edit(tool, "a=tool:desk\x00\r\n"), offer},
		"a field becomes a line":     {edit(timing, "t=5 6 a=inactive\r\n"), edit(timing, "t=0 0\r\n")},
		"a port has a sign":          {edit("4000", "+4000"), edit("4000", "0")},
		"a form feed ends a c= line": {edit(connection, "c=IN IP4 192.0.2.1\f\r\n"), offer},
	} {
		if err := unmarshal(c.sent); err != nil {
			t.Errorf("%s: pion/sdp refuses it: %v", what, err)
		}
		if got := textForPion(c.sent); got != c.want {
			t.Errorf("%s:\ngot  %q\nwant %q", what, got, c.want)
		}
	}
}

// FuzzRepair checks that pion/sdp accepts whatever repair returns, and finds the same media sections in it.
func FuzzRepair(f *testing.F) {
	for _, body := range soundBodies {
		f.Add(body)
	}
	for _, c := range refusedBodies {
		f.Add(c.sent)
	}
	f.Fuzz(func(t *testing.T, body string) {
		lines, _ := appendLines(nil, body)
		sections := 0
		for _, l := range lines {
			if l.kind == 'm' {
				sections++
			}
		}
		text, _ := repair(body, lines)
		var description pion.SessionDescription
		if err := description.UnmarshalString(text); err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if got := len(description.MediaDescriptions); got != sections {
			t.Fatalf("%q: got %d sections, want %d", text, got, sections)
		}
	})
}
