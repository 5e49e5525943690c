package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// A batch starts small, because fresh memory costs more than the page cache does. It grows with the file, up to
	// maxBatchSize, because the merge needs a read buffer for each batch.
	minBatchSize = 1 << 20
	maxBatchSize = 32 << 20
	// batchGrowthDivisor makes a batch this fraction of what the file holds already.
	batchGrowthDivisor = 16

	// recordOverhead is the size of a record without its data, on a 64-bit machine.
	recordOverhead = 56

	// A chunk is chunkGrowth times what the batch holds until that reaches minBatchSize, so a small report allocates little.
	// After that each chunk doubles the batch. maxChunkSize bounds the memory that a last chunk leaves unused.
	chunkGrowth  = 8
	maxChunkSize = maxBatchSize / 4
)

// sortKey orders records. It includes the capture point because points are analysed side by side,
// so the order of arrival alone would differ from one run of the program to the next.
type sortKey struct {
	order int64
	point string
}

func findingKey(f *result.Finding) sortKey { return sortKey{order: f.Order(), point: f.Point} }

func (k sortKey) compare(other sortKey) int {
	if k.order != other.order {
		return cmp.Compare(k.order, other.order)
	}
	return cmp.Compare(k.point, other.point)
}

// record is one rendered result.
type record struct {
	key  sortKey
	data []byte
	// arrival keeps records with equal keys in order, at less cost than a stable sort.
	arrival int
}

func compareRecords(a, b record) int {
	if order := a.key.compare(b.key); order != 0 {
		return order
	}
	return cmp.Compare(a.arrival, b.arrival)
}

// spool sorts rendered results in bounded memory. Results arrive as they end, but are shown in the order in which they began.
//
// It is an external merge sort. Records gather in a batch in memory, each full batch is sorted and appended to
// a temporary file, and the batches are merged at the end. The zero value is ready to use.
type spool struct {
	batch     []record
	batchSize int    // in bytes, with the overhead of each record
	chunk     []byte // holds the data of the latest records, which saves an allocation for each

	file         *spoolFile // nil until the first batch is full
	createFailed bool
	err          error // the first failure, after which records are dropped
}

// add copies the data. A failure is reported by each.
func (s *spool) add(key sortKey, data []byte) {
	s.batch = append(s.batch, record{key: key, data: s.copyToChunk(data), arrival: len(s.batch)})
	s.batchSize += len(data) + recordOverhead
	if s.batchSize > s.batchLimit() {
		s.flushBatch()
	}
}

func (s *spool) copyToChunk(data []byte) []byte {
	if free := cap(s.chunk) - len(s.chunk); free < len(data) {
		s.chunk = make([]byte, 0, max(len(data), s.nextChunkSize()))
	}
	start := len(s.chunk)
	s.chunk = append(s.chunk, data...)
	return s.chunk[start:]
}

func (s *spool) nextChunkSize() int {
	if s.batchSize < minBatchSize {
		return min(minBatchSize, chunkGrowth*s.batchSize)
	}
	return min(maxChunkSize, s.batchSize)
}

// batchLimit is the size above which a batch leaves memory.
func (s *spool) batchLimit() int {
	switch {
	case s.file != nil:
		return int(min(maxBatchSize, max(minBatchSize, s.file.size/batchGrowthDivisor)))
	case s.createFailed:
		return maxBatchSize
	}
	return minBatchSize
}

// flushBatch moves the batch to the file.
func (s *spool) flushBatch() {
	if s.file == nil && s.err == nil {
		file, err := createSpoolFile()
		if err != nil && !s.createFailed {
			// A report of a usual size is made even without a temporary folder. The next attempt is at maxBatchSize.
			s.createFailed = true
			return
		}
		s.file = file
		s.fail(err)
	}
	if s.err == nil {
		slices.SortFunc(s.batch, compareRecords)
		s.fail(s.file.appendBatch(s.batch))
	}
	clear(s.batch)
	s.batch = s.batch[:0]
	s.batchSize = 0
	s.chunk = s.chunk[:0]
}

// fail keeps the first error that is not nil.
func (s *spool) fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("the temporary file for the report failed: %w; free some space, or set TMPDIR to another folder", err)
	}
}

// each visits the records by key, and those with equal keys in the order in which they were added.
// The data is valid only during the visit.
func (s *spool) each(visit func(data []byte)) error {
	if s.err != nil {
		return s.err
	}
	if s.file == nil {
		slices.SortFunc(s.batch, compareRecords)
		for _, r := range s.batch {
			visit(r.data)
		}
		return nil
	}
	s.flushBatch()
	if s.err == nil {
		s.fail(s.file.merge(visit))
	}
	return s.err
}

// Close removes the temporary file, if there is one.
func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.close()
	s.file = nil
	return err
}
