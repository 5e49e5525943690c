package deliveries

import (
	"bufio"
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/seqtap/seqtap/dissect/fcast"
)

var errTooLarge = errors.New("it is over the size limit")

// digests are the metadata entries that hold one: the draft's, then those of RFC 6968 §3.3.
var digests = [...]struct {
	field string
	hash  func() hash.Hash
}{{"Content-MD5", md5.New}, {"Fcast-Obj-Digest-SHA1", sha1.New}, {"Fcast-Obj-Digest-SHA256", sha256.New}}

// verifier computes SHA-256, and the other digests that the metadata gives.
type verifier struct {
	hashes [len(digests)]hash.Hash
	size   int64
}

func newVerifier(m fcast.Metadata) *verifier {
	v := &verifier{}
	for i, d := range digests {
		if m.Get(d.field) != "" || i == len(digests)-1 {
			v.hashes[i] = d.hash()
		}
	}
	return v
}

func (v *verifier) Write(b []byte) (int, error) {
	for _, h := range v.hashes {
		if h != nil {
			h.Write(b)
		}
	}
	v.size += int64(len(b))
	return len(b), nil
}

func (v *verifier) sha256() string { return hex.EncodeToString(v.hashes[len(digests)-1].Sum(nil)) }

// check returns a digest entry that the bytes do not match, and whether there was any to check.
func (v *verifier) check(m fcast.Metadata) (wrong string, checked bool) {
	for i, d := range digests {
		if want := m.Get(d.field); want != "" && v.hashes[i] != nil {
			sum := v.hashes[i].Sum(nil)
			if checked = true; strings.TrimRight(want, "=") != base64.RawStdEncoding.EncodeToString(sum) && !strings.EqualFold(want, hex.EncodeToString(sum)) {
				return d.field, true
			}
		}
	}
	return "", checked
}

// content is what reading an object's data gave.
type content struct {
	plain, encoded *verifier // encoded is nil without a content encoding
	opaque         bool      // the encoding is unknown, so the bytes are as sent
	selfChecked    bool      // the encoding has a checksum of its own
}

// decodeError is a fault in the encoded data, and not in reading or writing it.
type decodeError struct{ error }

// readContent decodes in to out, up to a limit.
func readContent(in io.Reader, m fcast.Metadata, out io.Writer, limit int64, buffer []byte) (c content, err error) {
	c.plain = newVerifier(m)
	source := &faultReader{Reader: in}
	var plain io.Reader = source
	switch encoding := strings.ToLower(m.Get("Content-Encoding")); encoding {
	case "", "identity", "null":
	case "gzip", "x-gzip", "zlib", "deflate":
		c.encoded = newVerifier(m)
		encoded := bufio.NewReader(io.TeeReader(source, c.encoded))
		defer func() { _, _ = io.Copy(io.Discard, encoded) }() // a failure shows in the checksum
		if plain, c.selfChecked, err = inflater(encoded, encoding); err != nil {
			return c, source.blame(err)
		}
	default:
		c.opaque = true
	}
	decoded := &faultReader{Reader: plain}
	n, err := io.CopyBuffer(io.MultiWriter(c.plain, out), io.LimitReader(decoded, limit+1), buffer)
	switch {
	case decoded.err != nil:
		return c, source.blame(decoded.err)
	case err == nil && n > limit:
		return c, errTooLarge
	}
	return c, err
}

// inflater takes deflate with or without its zlib wrapper, since senders differ.
func inflater(in *bufio.Reader, encoding string) (r io.Reader, checked bool, err error) {
	head, _ := in.Peek(2)
	switch {
	case strings.HasSuffix(encoding, "gzip") || bytes.Equal(head, gzipMagic):
		z, err := gzip.NewReader(in)
		return members{z, in}, true, err
	case len(head) == 2 && head[0]&15 == 8 && (int(head[0])<<8|int(head[1]))%31 == 0:
		r, err = zlib.NewReader(in)
		return r, true, err
	}
	return flate.NewReader(in), false, nil
}

// members reads gzip members up to the first bytes that are none, such as the draft's final NUL.
type members struct {
	member *gzip.Reader
	in     *bufio.Reader
}

func (m members) Read(b []byte) (int, error) {
	m.member.Multistream(false)
	n, err := m.member.Read(b)
	if errors.Is(err, io.EOF) {
		if head, _ := m.in.Peek(2); bytes.Equal(head, gzipMagic) {
			err = m.member.Reset(m.in)
		}
	}
	return n, err
}

var gzipMagic = []byte{0x1f, 0x8b}

// faultReader remembers whether its reader failed.
type faultReader struct {
	io.Reader
	err error
}

func (f *faultReader) Read(b []byte) (int, error) {
	n, err := f.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		f.err = err
	}
	return n, err
}

// blame returns the reader's own failure, or else the decoder's.
func (f *faultReader) blame(err error) error {
	if f.err != nil {
		return f.err
	}
	return decodeError{err}
}

// wrongDigest returns an entry that matches the bytes neither after nor before decoding; the draft allows both readings.
func (c content) wrongDigest(m fcast.Metadata) (wrong string, checked bool) {
	wrong, checked = c.plain.check(m)
	if wrong != "" && c.opaque {
		return "", false
	}
	if wrong != "" && c.encoded != nil {
		wrong, _ = c.encoded.check(m)
	}
	return wrong, checked || c.selfChecked
}
