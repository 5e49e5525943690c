// Package flute reads the File Delivery Table of FLUTE versions 1 and 2 (RFC 3926, RFC 6726).
package flute

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/dissect/rmt"
)

// File is a File element (§3.4.2).
type File struct {
	TOI rmt.TOI
	// Attributes has the element's own, and those that it inherits from the FDT instance.
	Attributes map[string]string
}

var inherited = [...]string{
	"Content-Type", "Content-Encoding", "FEC-OTI-FEC-Encoding-ID", "FEC-OTI-FEC-Instance-ID",
	"FEC-OTI-Maximum-Source-Block-Length", "FEC-OTI-Encoding-Symbol-Length",
	"FEC-OTI-Max-Number-of-Encoding-Symbols", "FEC-OTI-Scheme-Specific-Info",
}

// Parse calls visit for each file of an FDT instance, up to any error.
func Parse(document []byte, visit func(File)) error {
	d := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(document, "\x00")))
	d.Strict = false
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var defaults map[string]string
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) && defaults == nil {
			return errors.New("it has no FDT-Instance element")
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		e, _ := token.(xml.StartElement)
		switch e.Name.Local {
		case "FDT-Instance":
			all := attributes(e, nil)
			defaults = map[string]string{}
			for _, name := range inherited {
				if value, ok := all[name]; ok {
					defaults[name] = value
				}
			}
		case "File":
			all := attributes(e, defaults)
			if toi, ok := rmt.ParseTOI(all["TOI"]); ok {
				visit(File{toi, all})
			}
		}
	}
}

func attributes(e xml.StartElement, defaults map[string]string) map[string]string {
	all := make(map[string]string, len(defaults)+len(e.Attr))
	maps.Copy(all, defaults)
	for _, a := range e.Attr {
		all[a.Name.Local] = strings.TrimSpace(a.Value)
	}
	return all
}

func (f File) number(name string) (int64, bool) {
	n, err := strconv.ParseInt(f.Attributes[name], 10, 64)
	return n, err == nil
}

// OTI returns the FEC parameters, for packets of the scheme that carry no EXT_FTI (§5.2).
func (f File) OTI(scheme rmt.Scheme) (rmt.OTI, bool) {
	o := rmt.OTI{Scheme: scheme}
	var known bool
	if o.TransferLength, known = f.number("Transfer-Length"); !known && f.Attributes["Content-Encoding"] == "" {
		o.TransferLength, known = f.number("Content-Length")
	}
	o.SymbolLength, _ = f.number("FEC-OTI-Encoding-Symbol-Length")
	o.MaxBlockLength, _ = f.number("FEC-OTI-Maximum-Source-Block-Length")
	o.MaxSymbols, _ = f.number("FEC-OTI-Max-Number-of-Encoding-Symbols")
	instance, _ := f.number("FEC-OTI-FEC-Instance-ID")
	o.Instance = uint16(instance)
	switch b, _ := base64.StdEncoding.DecodeString(f.Attributes["FEC-OTI-Scheme-Specific-Info"]); {
	case scheme == rmt.ReedSolomon && len(b) >= 1:
		o.FieldBits = b[0]
	case scheme == rmt.Raptor && len(b) >= 4:
		o.Blocks, o.SubBlocks, o.Alignment = int64(binary.BigEndian.Uint16(b)), int64(b[2]), int64(b[3])
	case scheme == rmt.RaptorQ && len(b) >= 4:
		o.Blocks, o.SubBlocks, o.Alignment = int64(b[0]), int64(binary.BigEndian.Uint16(b[1:])), int64(b[3])
	}
	o, ok := o.Checked()
	return o, ok && known
}
