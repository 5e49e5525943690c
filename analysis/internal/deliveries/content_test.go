package deliveries

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect/fcast"
)

// abcIn returns "abc" in one of the three wrappers of deflate.
func abcIn(wrapper string) string {
	var out bytes.Buffer
	var w io.WriteCloser
	switch wrapper {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "zlib":
		w = zlib.NewWriter(&out)
	default:
		w, _ = flate.NewWriter(&out, flate.BestSpeed)
	}
	_, _ = io.WriteString(w, "abc")
	_ = w.Close()
	return out.String()
}

func TestContentEncodings(t *testing.T) {
	for _, tc := range []struct {
		encoding, sent, want string
		hasChecksum, unknown bool
	}{
		{"", "abc", "abc", false, false},
		{"identity", "abc", "abc", false, false},
		{"GZIP", abcIn("gzip"), "abc", true, false},
		{"x-gzip", abcIn("gzip") + abcIn("gzip") + "\x00", "abcabc", true, false},
		{"zlib", abcIn("zlib"), "abc", true, false},
		{"deflate", abcIn("none"), "abc", false, false},
		{"deflate", abcIn("zlib"), "abc", true, false},
		{"deflate", abcIn("gzip"), "abc", true, false},
		{"br", "as sent", "as sent", false, true},
	} {
		var out strings.Builder
		c, err := readContent(strings.NewReader(tc.sent), metadataWith(contentEncoding, tc.encoding), &out, int64(len(tc.want)), nil)
		trackertest.Equal(t, fmt.Sprintf("%q as %q", tc.sent, tc.encoding),
			[]any{nil, tc.want, int64(len(tc.want)), tc.hasChecksum, tc.unknown},
			[]any{err, out.String(), c.decoded.size, c.encodingHasChecksum, c.unknownEncoding})
	}
}

func TestContentErrorsKeepTheirCause(t *testing.T) {
	read := func(in io.Reader, limit int64) error {
		_, err := readContent(in, metadataWith(contentEncoding, "gzip"), io.Discard, limit, nil)
		return err
	}
	if err := read(strings.NewReader(abcIn("gzip")), 2); !errors.Is(err, errTooLarge) {
		t.Errorf("over the limit: got %v", err)
	}
	for _, length := range []int{5, 12} { // within gzip's header, and after it
		start := abcIn("gzip")[:length]
		holed := io.MultiReader(strings.NewReader(start), iotest.ErrReader(errSymbolsLacking))
		if err := read(holed, 9); !errors.Is(err, errSymbolsLacking) {
			t.Errorf("a hole after %d bytes: got %v", length, err)
		}
		if err := read(strings.NewReader(start), 9); !errors.As(err, &inflateError{}) {
			t.Errorf("an end after %d bytes: got %v", length, err)
		}
	}
}

func TestDigests(t *testing.T) {
	for _, tc := range []struct {
		name, encoding, sent, field, digest string
		mismatch                            string
		checked                             bool
	}{
		{"none", "", "abc", digestMD5, "", "", false},
		{"base64", "", "abc", digestMD5, "kAFQmDzST7DWlj99KOF/cg==", "", true},
		{"base64 without padding", "", "abc", digestSHA256, "ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0", "", true},
		{"hexadecimal", "", "abc", digestSHA1, "A9993E364706816ABA3E25717850C26C9CD0D89D", "", true},
		{"wrong", "", "abd", digestMD5, "kAFQmDzST7DWlj99KOF/cg==", digestMD5, true},
		{"of the inflated data", "gzip", abcIn("gzip"), digestMD5, "kAFQmDzST7DWlj99KOF/cg==", "", true},
		{"of the data as sent", "gzip", abcIn("gzip"), digestMD5, fmt.Sprintf("%x", md5.Sum([]byte(abcIn("gzip")))), "", true},
		{"behind an unknown encoding", "br", "xyz", digestMD5, "kAFQmDzST7DWlj99KOF/cg==", "", false},
	} {
		m := fcast.Metadata{Fields: []fcast.Field{{Name: contentEncoding, Value: tc.encoding}, {Name: tc.field, Value: tc.digest}}}
		c, err := readContent(strings.NewReader(tc.sent), m, io.Discard, 9, nil)
		mismatch, checked := c.mismatchedDigest(m)
		trackertest.Equal(t, tc.name, []any{nil, tc.mismatch, tc.checked}, []any{err, mismatch, checked})
	}
}
