package deliveries

import "github.com/seqtap/seqtap/analysis/internal/limits"

const (
	// pageSize is the unit in which a blob moves to the temporary file, and in which the file's space is reused.
	pageSize = 64 << 10
	// bufferSize is how much is read or written at a time. It trades memory against system calls.
	bufferSize = 256 << 10
	// memoryEighths is the share of limits.SymbolMemory that pages may take. The rest is left to the index and the collector.
	memoryEighths = 5
)

// blob is an append-only run of bytes in a store. The zero value is empty.
type blob struct {
	pages []page
	size  int64
}

// page is up to pageSize bytes of a blob.
type page struct {
	memory     []byte // nil if the page is in the file
	fileOffset int64
}

func (p *page) isInMemory() bool { return p.memory != nil }

// store keeps blobs in memory up to a limit, and beyond it in a temporary file.
type store struct {
	limits *limits.Set
	memory int64 // that the pages take
	file   spillFile
}

// err returns the first failure of the file. After one, reads give bytes of any value.
func (s *store) err() error { return s.file.err }

func (s *store) close() error { return s.file.close() }

// append adds data to a blob, and returns its offset there.
func (s *store) append(b *blob, data []byte) (offset int64) {
	offset = b.size
	for len(data) > 0 {
		used := int(b.size % pageSize)
		if used == 0 {
			b.pages = append(b.pages, page{memory: []byte{}})
		}
		p := &b.pages[len(b.pages)-1]
		n := min(len(data), pageSize-used)
		if p.isInMemory() && used+n > cap(p.memory) {
			// The first page doubles as it fills, so that a small object takes little. Later ones are whole at once.
			doubled := min(pageSize, 2*int(b.size))
			s.growOrSpill(p, max(used+n, doubled))
		}
		if p.isInMemory() {
			p.memory = append(p.memory, data[:n]...)
		} else {
			s.file.write(p.fileOffset+int64(used), data[:n])
		}
		data = data[n:]
		b.size += int64(n)
	}
	return offset
}

// growOrSpill gives a page more memory, or moves it to the file if the limit allows no more.
func (s *store) growOrSpill(p *page, capacity int) {
	content := p.memory
	s.memory -= int64(cap(content))
	if s.memory+int64(capacity) <= s.limits.Max(limits.SymbolMemory)/8*memoryEighths {
		p.memory = append(make([]byte, 0, capacity), content...)
		s.memory += int64(capacity)
		return
	}
	*p = page{fileOffset: s.file.allocatePage()}
	s.file.write(p.fileOffset, content)
}

// read fills out from an offset in a blob.
func (s *store) read(b *blob, offset int64, out []byte) {
	for len(out) > 0 {
		p := &b.pages[offset/pageSize]
		inPage := offset % pageSize
		n := min(len(out), int(pageSize-inPage))
		if p.isInMemory() {
			copy(out[:n], p.memory[inPage:])
		} else {
			s.file.read(p.fileOffset+inPage, out[:n])
		}
		out = out[n:]
		offset += int64(n)
	}
}

// release frees a blob's pages, and leaves it empty.
func (s *store) release(b *blob) {
	for _, p := range b.pages {
		if p.isInMemory() {
			s.memory -= int64(cap(p.memory))
		} else {
			s.file.freePage(p.fileOffset)
		}
	}
	*b = blob{}
}

// blobWriter appends to a blob.
type blobWriter struct {
	store *store
	blob  *blob
}

func (w blobWriter) Write(b []byte) (int, error) {
	w.store.append(w.blob, b)
	return len(b), w.store.err()
}
