package main

import (
	"encoding/binary"
	"slices"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// The ends of a download, as indexes.
const (
	client = 0
	server = 1
)

const (
	downloadsAtOnce = 1000
	quicEvery       = 4 // One download in four uses QUIC.

	// A download takes minTurns turns, and a power of two more whose exponent is below sizeClasses. So most are short.
	minTurns    = 3
	sizeClasses = 8

	clientHosts     = 4000
	firstClientPort = 32768
	clientPorts     = 28000
	firstServerHost = 1000
	serverHosts     = 2000
	httpsPort       = 443
	resolverHost    = 53
	dnsPort         = 53

	segmentSize     = 1388
	tlsHeaderLength = 5
	tlsRecordSize   = 16 << 10 // with its header
	requestSize     = 512

	quicConnectionIDLength = 8
	quicDataSize           = 1230
	quicAckSize            = 30
)

// A query for the address of example.org and its answer, each without the ID that begins it (RFC 1035 §4.1).
const (
	dnsIDLength = 2
	dnsQuestion = "\x07example\x03org\x00\x00\x01\x00\x01"
	dnsRecord   = "\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\xc0\x00\x02\x01"
	dnsQuery    = "\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + dnsQuestion
	dnsAnswer   = "\x81\x80\x00\x01\x00\x01\x00\x00\x00\x00" + dnsQuestion + dnsRecord
)

// web writes the traffic that belongs to no call. None of it is lost or reordered.
type web struct {
	*network
	slots   [downloadsAtOnce]*download
	opened  int
	packets int
}

type download struct {
	ends             [2]*endpoint
	turnsLeft        int
	nextSeq          [2]uint32
	bytesSent        int
	quicConnectionID []byte // nil for TCP
}

// advance gives a random slot a turn, in which it writes a few packets.
func (w *web) advance() {
	packetsBefore := w.pcap.Packets
	slot := w.random.Intn(len(w.slots))
	d := w.slots[slot]
	switch {
	case d == nil:
		d = w.openDownload()
		w.slots[slot] = d
	case d.quicConnectionID != nil:
		w.continueQUIC(d)
	case d.turnsLeft == 1:
		w.closeTCP(d)
	default:
		w.continueTCP(d)
	}
	d.turnsLeft--
	if d.turnsLeft == 0 {
		w.slots[slot] = nil
	}
	w.packets += w.pcap.Packets - packetsBefore
}

// openDownload looks a name up and connects.
func (w *web) openDownload() *download {
	w.opened++
	ipv6 := w.opened%ipv6Every == 0
	d := &download{turnsLeft: minTurns + 1<<w.random.Intn(sizeClasses)}
	d.nextSeq[client] = w.random.Uint32()
	d.nextSeq[server] = w.random.Uint32()
	clientHost := hostAddress(inside, w.random.Intn(clientHosts), ipv6)
	d.ends[client] = w.newEndpoint(clientHost, uint16(firstClientPort+w.opened%clientPorts))
	serverHost := hostAddress(outside, firstServerHost+w.random.Intn(serverHosts), ipv6)
	d.ends[server] = w.newEndpoint(serverHost, httpsPort)

	resolver := w.newEndpoint(hostAddress(outside, resolverHost, ipv6), dnsPort)
	id := w.randomBytes(dnsIDLength)
	w.writeUDP(d.ends[client], resolver, id, []byte(dnsQuery))
	w.writeUDP(resolver, d.ends[client], id, []byte(dnsAnswer))

	if w.opened%quicEvery == 0 {
		d.quicConnectionID = w.randomBytes(quicConnectionIDLength)
		return d
	}
	w.writeTCP(d, client, traffic.SYN, nil)
	w.writeTCP(d, server, traffic.SYN|traffic.ACK, nil)
	w.writeTCP(d, client, traffic.ACK, append(tlsHeader(requestSize), w.randomBytes(requestSize)...))
	return d
}

func (w *web) continueQUIC(d *download) {
	for range 3 {
		w.writeQUIC(d, server, quicDataSize)
	}
	w.writeQUIC(d, client, quicAckSize)
}

// writeQUIC writes a packet with a short header (RFC 9000 §17.3), whose six low bits look random.
func (w *web) writeQUIC(d *download, from, size int) {
	const fixedBit = 0x40
	first := fixedBit | byte(w.random.Intn(fixedBit))
	w.writeUDP(d.ends[from], d.ends[traffic.Peer(from)], []byte{first}, d.quicConnectionID, w.randomBytes(size))
}

// continueTCP writes two segments of TLS records, and their acknowledgement.
func (w *web) continueTCP(d *download) {
	for range 2 {
		data := w.randomBytes(segmentSize)
		nextRecord := (tlsRecordSize - d.bytesSent%tlsRecordSize) % tlsRecordSize
		if nextRecord+tlsHeaderLength <= segmentSize {
			data = slices.Clone(data)
			copy(data[nextRecord:], tlsHeader(tlsRecordSize-tlsHeaderLength))
		}
		w.writeTCP(d, server, traffic.ACK, data)
		d.bytesSent += segmentSize
	}
	w.writeTCP(d, client, traffic.ACK, nil)
}

func (w *web) closeTCP(d *download) {
	w.writeTCP(d, server, traffic.FIN|traffic.ACK, nil)
	w.writeTCP(d, client, traffic.FIN|traffic.ACK, nil)
	w.writeTCP(d, server, traffic.ACK, nil)
}

func (w *web) writeTCP(d *download, from int, flags byte, data []byte) {
	to := traffic.Peer(from)
	segment := traffic.Segment{Seq: d.nextSeq[from], Ack: d.nextSeq[to], Flags: flags}
	w.pcap.TCP(d.ends[from].nextHeader(d.ends[to]), segment, data)
	d.nextSeq[from] += uint32(len(data))
	if flags&(traffic.SYN|traffic.FIN) != 0 {
		d.nextSeq[from]++
	}
}

// tlsHeader begins a record of application data (RFC 8446 §5.2).
func tlsHeader(length uint16) []byte {
	const (
		applicationData = 23
		legacyVersion   = 0x0303
	)
	b := binary.BigEndian.AppendUint16([]byte{applicationData}, legacyVersion)
	return binary.BigEndian.AppendUint16(b, length)
}
