package traffic

import (
	"bufio"
	"encoding/binary"
	"io"
)

// Times are in microseconds since 1970, as in a pcap file.
const (
	Millisecond = 1000
	Second      = 1000 * Millisecond
	// Start is when every capture begins.
	Start int64 = 1_790_000_000 * Second
)

const (
	pcapMagic        = 0xa1b2c3d4
	pcapMajorVersion = 2
	pcapMinorVersion = 4
	snapLength       = 256 << 10

	// bufferSize keeps the system calls few for a capture of a gigabyte.
	bufferSize = 1 << 20
)

// Writer writes packets as a pcap file. Only Flush reports errors.
type Writer struct {
	Now     int64 // the time of the next packet
	Packets int   // how many it has written

	out  *bufio.Writer
	link Link
	// These buffers are used again for each packet.
	record, headers, transport []byte
}

// NewWriter begins a capture at the time Start.
func NewWriter(out io.Writer, link Link) *Writer {
	w := &Writer{Now: Start, out: bufio.NewWriterSize(out, bufferSize), link: link}
	b := binary.LittleEndian.AppendUint32(nil, pcapMagic)
	b = binary.LittleEndian.AppendUint16(b, pcapMajorVersion)
	b = binary.LittleEndian.AppendUint16(b, pcapMinorVersion)
	b = binary.LittleEndian.AppendUint64(b, 0) // reserved
	b = binary.LittleEndian.AppendUint32(b, snapLength)
	b = binary.LittleEndian.AppendUint32(b, link.linkType)
	w.write(b)
	return w
}

// UDP writes a datagram whose payload is the parts, one after another.
func (w *Writer) UDP(h Header, parts ...[]byte) {
	w.transport = appendUDP(w.transport[:0], h.Source.Port(), h.Destination.Port(), totalLength(parts))
	w.writePacket(h, protocolUDP, w.transport, parts)
}

// TCP writes a segment whose payload is the parts, one after another.
func (w *Writer) TCP(h Header, s Segment, parts ...[]byte) {
	w.transport = appendTCP(w.transport[:0], h, s, uint32(w.Now/Millisecond))
	w.writePacket(h, protocolTCP, w.transport, parts)
}

// Flush ends the capture, and returns the first error in writing it.
func (w *Writer) Flush() error {
	return w.out.Flush()
}

func (w *Writer) writePacket(h Header, protocol byte, transport []byte, parts [][]byte) {
	ipPayloadLength := len(transport) + totalLength(parts)
	etherType, ipHeaderLength := h.network()
	w.headers = w.link.appendHeaders(w.headers[:0], etherType, ipHeaderLength+ipPayloadLength)
	w.headers = h.appendIP(w.headers, protocol, ipPayloadLength)

	w.writeRecordHeader(len(w.headers) + ipPayloadLength)
	w.write(w.headers)
	w.write(transport)
	for _, part := range parts {
		w.write(part)
	}
	w.Packets++
}

func (w *Writer) writeRecordHeader(frameLength int) {
	b := binary.LittleEndian.AppendUint32(w.record[:0], uint32(w.Now/Second))
	b = binary.LittleEndian.AppendUint32(b, uint32(w.Now%Second))
	b = binary.LittleEndian.AppendUint32(b, uint32(frameLength)) // as captured
	b = binary.LittleEndian.AppendUint32(b, uint32(frameLength)) // on the wire
	w.write(b)
	w.record = b
}

func (w *Writer) write(b []byte) {
	_, _ = w.out.Write(b) // Flush reports the error.
}

func totalLength(parts [][]byte) int {
	length := 0
	for _, part := range parts {
		length += len(part)
	}
	return length
}
