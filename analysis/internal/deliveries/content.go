package deliveries

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/seqtap/seqtap/dissect/fcast"
)

var errTooLarge = errors.New("it is over the size limit")

// inflateError is a fault in the encoded data, and not in reading or writing it.
type inflateError struct{ error }

// content is what is known of an object's data once it has been read.
type content struct {
	decoded *digester
	encoded *digester // nil unless the data was inflated
	// unknownEncoding says that the data was passed on as it was sent.
	unknownEncoding bool
	// encodingHasChecksum says that inflating tested the data, as gzip and zlib do.
	encodingHasChecksum bool
}

// mismatchedDigest returns the name of a digest that matches the data neither after nor before decoding, or "".
// The FCAST draft can be read either way. checked says whether anything tested the data.
func (c content) mismatchedDigest(m fcast.Metadata) (field string, checked bool) {
	field, checked = c.decoded.mismatch(m)
	if field != "" && c.unknownEncoding {
		return "", false
	}
	if field != "" && c.encoded != nil {
		field, _ = c.encoded.mismatch(m)
	}
	return field, checked || c.encodingHasChecksum
}

// readContent undoes the Content-Encoding of in, and writes the result to out. More than limit bytes give errTooLarge.
func readContent(in io.Reader, m fcast.Metadata, out io.Writer, limit int64, buffer []byte) (c content, err error) {
	c.decoded = newDigester(m)
	source := &errorRecorder{Reader: in}
	decoded := &errorRecorder{Reader: source}
	encoding := strings.ToLower(m.Get(contentEncoding))
	c.unknownEncoding = !isIdentity(encoding) && !isCompressed(encoding)
	if isCompressed(encoding) {
		c.encoded = newDigester(m)
		encoded := bufio.NewReader(io.TeeReader(source, c.encoded))
		// The digests and FCAST's checksum also cover what follows the compressed data. A failure to read it shows in those.
		defer func() { _, _ = io.Copy(io.Discard, encoded) }()
		decoded.Reader, c.encodingHasChecksum, err = newInflater(encoded, encoding)
		if err != nil {
			return c, causeOf(err, source)
		}
	}
	n, err := io.CopyBuffer(io.MultiWriter(c.decoded, out), io.LimitReader(decoded, limit+1), buffer)
	switch {
	case decoded.err != nil:
		return c, causeOf(decoded.err, source)
	case err == nil && n > limit:
		return c, errTooLarge
	}
	return c, err
}

func isIdentity(encoding string) bool {
	return encoding == "" || encoding == "identity" || encoding == "null"
}
func isGzip(encoding string) bool { return encoding == "gzip" || encoding == "x-gzip" }
func isCompressed(encoding string) bool {
	return isGzip(encoding) || encoding == "zlib" || encoding == "deflate"
}

// causeOf returns the failure of an inflater's source if it had one, and else the inflater's own.
func causeOf(err error, source *errorRecorder) error {
	if source.err != nil {
		return source.err
	}
	return inflateError{err}
}

// errorRecorder remembers whether its reader failed.
type errorRecorder struct {
	io.Reader
	err error
}

func (r *errorRecorder) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}

// newInflater takes "deflate" and "zlib" in any of their three wrappers, since senders differ.
func newInflater(in *bufio.Reader, encoding string) (r io.Reader, hasChecksum bool, err error) {
	switch start, _ := in.Peek(len(gzipMagic)); {
	case isGzip(encoding) || bytes.Equal(start, gzipMagic):
		member, err := gzip.NewReader(in)
		return gzipMembers{member: member, in: in}, true, err
	case isZlibHeader(start):
		r, err = zlib.NewReader(in)
		return r, true, err
	}
	return flate.NewReader(in), false, nil
}

// gzipMagic begins each member of a gzip file (RFC 1952).
var gzipMagic = []byte{0x1f, 0x8b}

// The two bytes that begin a zlib stream (RFC 1950) name the method, and are a multiple of zlibCheckDivisor.
const (
	zlibHeaderSize   = 2
	zlibMethodMask   = 0x0f
	zlibDeflate      = 8
	zlibCheckDivisor = 31
)

func isZlibHeader(b []byte) bool {
	return len(b) == zlibHeaderSize && b[0]&zlibMethodMask == zlibDeflate && binary.BigEndian.Uint16(b)%zlibCheckDivisor == 0
}

// gzipMembers reads gzip members up to the first bytes that are none, such as the FCAST draft's final NUL.
type gzipMembers struct {
	member *gzip.Reader
	in     *bufio.Reader
}

func (g gzipMembers) Read(b []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(b)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if next, _ := g.in.Peek(len(gzipMagic)); bytes.Equal(next, gzipMagic) {
		return n, g.member.Reset(g.in)
	}
	return n, err
}
