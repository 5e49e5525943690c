package archive

// copyFinder finds the files that hold the same packets as an earlier one. The zero value is ready to use.
type copyFinder struct {
	nameByContent map[string]string
	byOutline     map[outline]File
}

// outline is what two copies of a capture share even if their digests have different formats, and so different rows.
type outline struct{ packets, frames, first, last, silence int64 }

// add returns the name of the earlier file of which one is a copy. A file without packets is no copy.
func (c *copyFinder) add(f File) (original string, isCopy bool) {
	info := f.Info
	if info.Packets == 0 {
		return "", false
	}
	if name, seen := c.nameByContent[info.Content]; seen {
		return name, true
	}
	shape := outline{info.Packets, info.Frames, info.First, info.Last, info.Silence}
	if earlier, seen := c.byOutline[shape]; seen && earlier.Info.Version != info.Version {
		return earlier.Name, true
	}
	if c.nameByContent == nil {
		c.nameByContent, c.byOutline = map[string]string{}, map[outline]File{}
	}
	c.nameByContent[info.Content], c.byOutline[shape] = f.Name, f
	return "", false
}
