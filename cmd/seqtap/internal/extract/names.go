package extract

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path"
	"strconv"
	"strings"
)

const (
	// maxFlatNameBytes leaves room for a number within the 255 bytes that common file systems allow a name.
	maxFlatNameBytes = 200
	// maxCompared is how many files of one name are always checked for being the same object again.
	// Checking all of them would take quadratic time for a sender that keeps reusing a name.
	maxCompared = 8
	// maxRememberedNames bounds Folder.lastNumber. A further name still finds a free number, but by trying each.
	maxRememberedNames = 1 << 16
	// compareBytes trades memory for fewer reads when two files are compared.
	compareBytes = 64 << 10
)

// place gives a temporary file the name wanted or, if that is taken, the first free one of NAME~2, NAME~3 and so on.
// It never replaces a file. One that has the same bytes is the object already, as after an earlier run.
func (d *Folder) place(temp, name string, size int64) (finalName string, err error) {
	if err := d.root.MkdirAll(path.Dir(name), 0o777); err != nil {
		// A file, or a link that leads out of the folder, stands where a subfolder should be.
		name = flatten(name)
	}
	for number := 1; ; number = d.nextNumber(name, number) {
		candidate := numbered(name, number)
		existing, err := d.root.Lstat(candidate)
		if err == nil {
			if existing.Mode().IsRegular() && existing.Size() == size && d.sameBytes(temp, candidate) {
				return candidate, nil
			}
			continue
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
		taken, err := d.claim(temp, candidate)
		if taken {
			continue
		}
		d.rememberNumber(name, number)
		return candidate, err
	}
}

// claim gives a temporary file a name that was free a moment ago, or reports that another writer has taken it since.
func (d *Folder) claim(temp, name string) (taken bool, err error) {
	// Unlike a rename, a link fails if the name exists.
	err = d.root.Link(temp, name)
	if errors.Is(err, fs.ErrExist) {
		return true, nil
	}
	if err != nil { // Not every file system has links.
		return false, d.root.Rename(temp, name)
	}
	return false, nil
}

// nextNumber counts up to maxCompared, and then skips the numbers that this run has given out.
func (d *Folder) nextNumber(name string, number int) int {
	if number < maxCompared {
		return number + 1
	}
	return max(number, d.lastNumber[name]) + 1
}

func (d *Folder) rememberNumber(name string, number int) {
	if number > maxCompared && len(d.lastNumber) < maxRememberedNames {
		d.lastNumber[name] = number
	}
}

// flatten turns a path into one file name. It keeps the end of a long one, which has the extension.
func flatten(name string) string {
	name = strings.ReplaceAll(name, "/", "_")
	if len(name) > maxFlatNameBytes {
		name = name[len(name)-maxFlatNameBytes:]
	}
	return strings.ToValidUTF8(name, "") // The cut may have split a character.
}

// numbered gives guide.txt for the number 1, and guide~2.txt for 2.
func numbered(name string, number int) string {
	if number == 1 {
		return name
	}
	extension := path.Ext(name)
	return strings.TrimSuffix(name, extension) + "~" + strconv.Itoa(number) + extension
}

// sameBytes compares two files in the folder. One that cannot be read counts as different.
func (d *Folder) sameBytes(nameA, nameB string) bool {
	a, err := d.root.Open(nameA)
	if err != nil {
		return false
	}
	defer func() { _ = a.Close() }() // It is only read.
	b, err := d.root.Open(nameB)
	if err != nil {
		return false
	}
	defer func() { _ = b.Close() }() // It is only read.

	bufferA := make([]byte, compareBytes)
	bufferB := make([]byte, compareBytes)
	for {
		readA, err := io.ReadFull(a, bufferA)
		readB, _ := io.ReadFull(b, bufferB) // A failure shows as a shorter read.
		if !bytes.Equal(bufferA[:readA], bufferB[:readB]) {
			return false
		}
		if err != nil {
			return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		}
	}
}
