package digest

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// likelyVersions is the range in which a newer version is believed even if the checksum fails.
	// A later format may sum differently, and a digest that counts as damaged is overwritten.
	likelyVersions = 1000
	// maxFrames keeps sums of frame numbers over many files from overflowing.
	maxFrames = 1 << 48
)

// Check reads a whole digest, and returns its trailer if the checksum holds.
func Check(r io.ReaderAt, size int64) (Info, error) {
	version, err := readVersion(r)
	if err != nil {
		return Info{}, err
	}
	if size < int64(headerSize+wordSize+footerSize) {
		return Info{}, fmt.Errorf("%w: it ends early", ErrDamaged)
	}
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, io.NewSectionReader(r, 0, size-wordSize)); err != nil {
		return Info{}, err
	}
	var footer [footerSize]byte
	footerAt := size - footerSize
	if _, err := r.ReadAt(footer[:], footerAt); err != nil {
		return Info{}, err
	}
	trailerSize := int64(le.Uint32(footer[:]))
	sumHolds := sum.Sum32() == le.Uint32(footer[wordSize:])
	if version > Version && (sumHolds || version < likelyVersions) {
		return Info{}, fmt.Errorf("%w, in format %d; this one reads up to %d, so upgrade it", ErrNewer, version, Version)
	}
	if !sumHolds || version == 0 || trailerSize > min(maxTrailer, footerAt) {
		return Info{}, fmt.Errorf("%w: its checksum fails", ErrDamaged)
	}
	info := Info{Checksum: fmt.Sprintf("%08x", sum.Sum32()), Version: int(version)}
	if err := json.NewDecoder(io.NewSectionReader(r, footerAt-trailerSize, trailerSize)).Decode(&info); err != nil {
		return Info{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return info, info.check()
}

func readVersion(r io.ReaderAt) (uint32, error) {
	var header [headerSize]byte
	if _, err := r.ReadAt(header[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if string(header[:len(magic)]) != magic {
		return 0, ErrForeign
	}
	return le.Uint32(header[len(magic):]), nil
}

func (info *Info) check() error {
	if info.Packets < 0 || info.Frames < info.Packets || info.Frames > maxFrames {
		return fmt.Errorf("%w: its counts are impossible", ErrDamaged)
	}
	for _, f := range info.Formats {
		if probe.Named(f.Name, f.Bits) == nil {
			return fmt.Errorf("%w, which knows streams of the kind %q; upgrade this one", ErrNewer, f.Name)
		}
	}
	return nil
}
