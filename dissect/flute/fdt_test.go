package flute_test

import (
	"testing"

	"github.com/seqtap/seqtap/dissect/flute"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const document = `<?xml version="1.0" encoding="ISO-8859-1"?><f:FDT-Instance xmlns:f="urn:ietf:params:xml:ns:fdt" Content-Type="a/b"
FEC-OTI-Encoding-Symbol-Length="100" FEC-OTI-Maximum-Source-Block-Length="8" FEC-OTI-Scheme-Specific-Info="EAE=">
<f:File TOI="2" Content-Location="x?a=1&amp;b" Content-Length="950"/><f:File TOI="none"/></f:FDT-Instance>`

func TestFilesInheritFromTheInstance(t *testing.T) {
	var files []flute.File
	if err := flute.Parse([]byte(document), func(f flute.File) { files = append(files, f) }); err != nil || len(files) != 1 {
		t.Fatal(err, files)
	}
	f := files[0]
	if f.TOI.Lo != 2 || f.Attributes["Content-Location"] != "x?a=1&b" || f.Attributes["Content-Type"] != "a/b" {
		t.Errorf("got %+v", f)
	}
	want := rmt.OTI{Scheme: rmt.ReedSolomon, TransferLength: 950, SymbolLength: 100, MaxBlockLength: 8, FieldBits: 16}
	if oti, ok := f.OTI(rmt.ReedSolomon); !ok || oti != want {
		t.Errorf("got %+v, %t", oti, ok)
	}
	if flute.Parse([]byte("<html/>"), nil) == nil {
		t.Error("another document was taken for an FDT")
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(document), uint8(rmt.ReedSolomon))
	f.Fuzz(func(t *testing.T, b []byte, scheme uint8) {
		_ = flute.Parse(b, func(f flute.File) {
			if oti, ok := f.OTI(rmt.Scheme(scheme)); ok && oti.Partition().Start(oti.Partition().Blocks) != oti.Partition().Symbols {
				t.Fatalf("the blocks of %+v do not add up", oti)
			}
		})
	})
}
