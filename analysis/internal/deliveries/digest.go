package deliveries

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"strings"

	"github.com/seqtap/seqtap/dissect/fcast"
)

// The metadata entries that hold a digest: that of FLUTE and the FCAST draft, and those of RFC 6968 §3.3.
const (
	digestMD5    = "Content-MD5"
	digestSHA1   = "Fcast-Obj-Digest-SHA1"
	digestSHA256 = "Fcast-Obj-Digest-SHA256"
)

var digestKinds = [...]struct {
	field   string
	newHash func() hash.Hash
}{
	{digestMD5, md5.New},
	{digestSHA1, sha1.New},
	{digestSHA256, sha256.New},
}

// sha256Kind is the place of SHA-256 in digestKinds.
const sha256Kind = 2

// digester counts and hashes the bytes written to it.
type digester struct {
	hashes [len(digestKinds)]hash.Hash // nil for a kind that is not needed
	size   int64
}

// newDigester computes the digests that the metadata gives, and always SHA-256, which the report gives.
func newDigester(m fcast.Metadata) *digester {
	d := &digester{}
	for i, kind := range digestKinds {
		if i == sha256Kind || m.Get(kind.field) != "" {
			d.hashes[i] = kind.newHash()
		}
	}
	return d
}

func (d *digester) Write(b []byte) (int, error) {
	for _, h := range d.hashes {
		if h != nil {
			h.Write(b)
		}
	}
	d.size += int64(len(b))
	return len(b), nil
}

func (d *digester) sha256() string { return hex.EncodeToString(d.hashes[sha256Kind].Sum(nil)) }

// mismatch returns the name of the first digest in the metadata that the bytes do not match, or "".
// checked says whether the metadata has any digest.
func (d *digester) mismatch(m fcast.Metadata) (field string, checked bool) {
	for i, kind := range digestKinds {
		given := m.Get(kind.field)
		if given == "" || d.hashes[i] == nil {
			continue
		}
		checked = true
		if !isEncodingOf(d.hashes[i].Sum(nil), given) {
			return kind.field, true
		}
	}
	return "", checked
}

// isEncodingOf takes base64 with or without its padding, and hexadecimal.
func isEncodingOf(sum []byte, text string) bool {
	isBase64 := strings.TrimRight(text, "=") == base64.RawStdEncoding.EncodeToString(sum)
	return isBase64 || strings.EqualFold(text, hex.EncodeToString(sum))
}
