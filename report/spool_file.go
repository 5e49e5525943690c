package report

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
)

// In the file, a record is a header, the point of its key, and its data. These are the offsets in the header.
const (
	headerOrder       = 0  // 8 bytes
	headerPointLength = 8  // 4 bytes
	headerDataLength  = 12 // 4 bytes
	headerSize        = 16
)

// The buffers trade memory against system calls. The merge holds one read buffer for each batch.
const (
	spoolWriteBufferSize = 64 << 10
	spoolReadBufferSize  = 32 << 10
)

// spoolFile is a temporary file of sorted batches.
type spoolFile struct {
	file    *os.File
	out     *bufio.Writer
	size    int64
	batches []*io.SectionReader
	// removeOnClose is set where an open file cannot be removed, as on Windows.
	removeOnClose bool
}

func createSpoolFile() (*spoolFile, error) {
	file, err := os.CreateTemp("", "seqtap-report-")
	if err != nil {
		return nil, err
	}
	// The name is removed at once, so that even a killed process leaves nothing behind.
	removeErr := os.Remove(file.Name())
	return &spoolFile{file: file, out: bufio.NewWriterSize(file, spoolWriteBufferSize), removeOnClose: removeErr != nil}, nil
}

// appendBatch writes records that are already sorted.
func (f *spoolFile) appendBatch(records []record) error {
	start := f.size
	var header [headerSize]byte
	for _, r := range records {
		binary.LittleEndian.PutUint64(header[headerOrder:], uint64(r.key.order))
		binary.LittleEndian.PutUint32(header[headerPointLength:], uint32(len(r.key.point)))
		binary.LittleEndian.PutUint32(header[headerDataLength:], uint32(len(r.data)))
		// Flush reports the first error of these writes.
		_, _ = f.out.Write(header[:])
		_, _ = f.out.WriteString(r.key.point)
		_, _ = f.out.Write(r.data)
		f.size += int64(headerSize + len(r.key.point) + len(r.data))
	}
	f.batches = append(f.batches, io.NewSectionReader(f.file, start, f.size-start))
	return f.out.Flush()
}

// merge visits the records of all batches in order.
func (f *spoolFile) merge(visit func(data []byte)) error {
	var queue mergeQueue
	for i, batch := range f.batches {
		reader := &batchReader{in: bufio.NewReaderSize(batch, spoolReadBufferSize)}
		// Among equal keys, the record of an earlier batch arrived earlier.
		reader.current.arrival = i
		if err := queue.advance(reader); err != nil {
			return err
		}
	}
	for len(queue) > 0 {
		reader := queue.pop()
		visit(reader.current.data)
		if err := queue.advance(reader); err != nil {
			return err
		}
	}
	return nil
}

func (f *spoolFile) close() error {
	err := f.file.Close()
	if f.removeOnClose {
		return errors.Join(err, os.Remove(f.file.Name()))
	}
	return err
}

// mergeQueue holds the readers that have a record, in descending order. Results arrive nearly in order,
// so a reader mostly returns to the end of the queue, where inserting it moves no other.
type mergeQueue []*batchReader

// pop removes the reader whose record comes first.
func (q *mergeQueue) pop() *batchReader {
	last := len(*q) - 1
	reader := (*q)[last]
	*q = (*q)[:last]
	return reader
}

// advance reads a reader's next record and queues the reader, unless its batch has ended.
func (q *mergeQueue) advance(reader *batchReader) error {
	err := reader.next()
	if errors.Is(err, io.EOF) {
		return nil
	}
	if err != nil {
		return err
	}
	at, _ := slices.BinarySearchFunc(*q, reader, func(a, b *batchReader) int { return compareRecords(b.current, a.current) })
	*q = slices.Insert(*q, at, reader)
	return nil
}

// batchReader reads one batch back, a record at a time.
type batchReader struct {
	in      *bufio.Reader
	current record
	header  [headerSize]byte
	body    []byte // the point and the data of the current record
}

// next replaces the current record. It returns io.EOF at the end of the batch.
func (r *batchReader) next() error {
	if _, err := io.ReadFull(r.in, r.header[:]); err != nil {
		return err
	}
	pointLength := int(binary.LittleEndian.Uint32(r.header[headerPointLength:]))
	bodyLength := pointLength + int(binary.LittleEndian.Uint32(r.header[headerDataLength:]))
	r.body = slices.Grow(r.body[:0], bodyLength)[:bodyLength]
	if _, err := io.ReadFull(r.in, r.body); err != nil {
		return err
	}
	r.current.key.order = int64(binary.LittleEndian.Uint64(r.header[headerOrder:]))
	r.current.key.point = string(r.body[:pointLength])
	r.current.data = r.body[pointLength:]
	return nil
}
