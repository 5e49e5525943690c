// Package flute reads the File Delivery Table of FLUTE versions 1 and 2 (RFC 3926, RFC 6726).
// It is given one FDT instance at a time, and remembers nothing.
package flute

import (
	"bytes"
	"encoding/base64"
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

// inherited are the attributes that an FDT-Instance element may give for all of its files (§3.4.2).
var inherited = [...]string{
	"Content-Type", "Content-Encoding", "FEC-OTI-FEC-Encoding-ID", "FEC-OTI-FEC-Instance-ID",
	"FEC-OTI-Maximum-Source-Block-Length", "FEC-OTI-Encoding-Symbol-Length",
	"FEC-OTI-Max-Number-of-Encoding-Symbols", "FEC-OTI-Scheme-Specific-Info",
}

// ContentEncoding names the encoding of an FDT instance whose EXT_CENC has this value (§3.4.3).
// It returns "" for none, and for a value that is not assigned.
func ContentEncoding(cenc uint8) string {
	switch cenc {
	case 1:
		return "zlib"
	case 2:
		return "deflate"
	case 3:
		return "gzip"
	}
	return ""
}

// Parse calls visit for each file of an FDT instance, up to any error.
func Parse(document []byte, visit func(File)) error {
	d := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(document, "\x00")))
	d.Strict = false
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var defaults map[string]string // nil until the FDT-Instance element
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		element, _ := token.(xml.StartElement)
		switch element.Name.Local {
		case "FDT-Instance":
			defaults = defaultsOf(element)
		case "File":
			all := attributes(element, defaults)
			if toi, ok := rmt.ParseTOI(all["TOI"]); ok {
				visit(File{TOI: toi, Attributes: all})
			}
		}
	}
	if defaults == nil {
		return errors.New("it has no FDT-Instance element")
	}
	return nil
}

func defaultsOf(instance xml.StartElement) map[string]string {
	all := attributes(instance, nil)
	defaults := map[string]string{}
	for _, name := range inherited {
		if value, ok := all[name]; ok {
			defaults[name] = value
		}
	}
	return defaults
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

// transferLength falls back on the content's length, which is the same if the content is not encoded.
func (f File) transferLength() (int64, bool) {
	length, ok := f.number("Transfer-Length")
	if !ok && f.Attributes["Content-Encoding"] == "" {
		return f.number("Content-Length")
	}
	return length, ok
}

// OTI returns the FEC parameters, for packets of the scheme that carry no EXT_FTI (§5).
func (f File) OTI(scheme rmt.Scheme) (rmt.OTI, bool) {
	length, hasLength := f.transferLength()
	instance, _ := f.number("FEC-OTI-FEC-Instance-ID")
	o := rmt.OTI{Scheme: scheme, TransferLength: length, Instance: uint16(instance)}
	o.SymbolLength, _ = f.number("FEC-OTI-Encoding-Symbol-Length")
	o.MaxBlockLength, _ = f.number("FEC-OTI-Maximum-Source-Block-Length")
	o.MaxSymbols, _ = f.number("FEC-OTI-Max-Number-of-Encoding-Symbols")
	schemeSpecific, _ := base64.StdEncoding.DecodeString(f.Attributes["FEC-OTI-Scheme-Specific-Info"])
	o.ReadSchemeSpecific(schemeSpecific)
	o, isValid := o.Checked()
	return o, isValid && hasLength
}
