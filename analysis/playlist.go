package analysis

import (
	"container/heap"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/internal/digest"
)

const (
	shortestHole = core.Second / 10
	// nearPackets is how many on each side of a pause show what silence is natural.
	nearPackets = 1000
)

// fileGroup is one file, or several whose times overlap and which are therefore merged.
type fileGroup struct {
	name            string
	files           []PointFile
	first, last     int64
	base            int64 // frames before it
	frames, packets int64
	silence         int64
	hole            *core.Hole // before it
}

// groupFiles takes files in the order of time. A slight overlap is only a capture's clock stepping back at the cut.
func groupFiles(files []PointFile) (groups []fileGroup) {
	base := int64(0)
	for _, f := range files {
		info, n := &f.Digest.info, len(groups)-1
		if n < 0 || !groups[n].overlaps(info) {
			groups, n = append(groups, fileGroup{name: f.Name, first: info.First, last: info.Last, base: base}), n+1
		}
		g := &groups[n]
		g.files, g.last, g.silence = append(g.files, f), max(g.last, info.Last), max(g.silence, info.Silence)
		g.frames, g.packets, base = g.frames+info.Frames, g.packets+info.Packets, base+info.Frames
		if len(g.files) > 1 {
			g.name = fmt.Sprintf("%s merged with %s", g.files[0].Name, core.Count(int64(len(g.files)-1), "overlapping file"))
		}
	}
	for i := 1; i < len(groups); i++ {
		groups[i].hole = holeBefore(groups, i)
	}
	return groups
}

func (g *fileGroup) overlaps(next *digest.Info) bool {
	if len(g.files) > 1 {
		return next.First < g.last
	}
	return g.last-next.First > min(core.Second, (g.last-g.first)/2, (next.Last-next.First)/2)
}

func holeBefore(groups []fileGroup, i int) *core.Hole {
	h, silence, fewest := &core.Hole{From: groups[i-1].last, To: groups[i].first}, int64(0), int64(nearPackets)
	pause := h.To - h.From
	if pause < shortestHole {
		return nil
	}
	for _, side := range [...][2]int{{i - 1, -1}, {i, 1}} {
		packets := int64(0)
		for j := side[0]; j >= 0 && j < len(groups) && packets < nearPackets; j += side[1] {
			packets, silence = packets+groups[j].packets, max(silence, groups[j].silence)
		}
		fewest = min(fewest, packets)
	}
	h.Unusual = pause/3 >= silence
	h.Certain = h.Unusual && pause >= 3600*core.Second || pause >= core.Second && pause/10 >= silence && fewest == nearPackets
	return h
}

// track is a digest that is being read, and its next item.
type track struct {
	*digest.Reader
	name  string
	order int
	item  core.Item
}

type tracks []*track

func (t tracks) Len() int { return len(t) }
func (t tracks) Less(i, j int) bool {
	return t[i].item.Time < t[j].item.Time || t[i].item.Time == t[j].item.Time && t[i].order < t[j].order
}
func (t tracks) Swap(i, j int) { t[i], t[j] = t[j], t[i] }
func (t *tracks) Push(x any)   { *t = append(*t, x.(*track)) }

func (t *tracks) Pop() any {
	last := len(*t) - 1
	(*t)[last], *t = nil, (*t)[:last]
	return nil
}

// playlist produces the items of a point's files.
type playlist struct {
	groups   []fileGroup
	progress *atomic.Int64
	group    *fileGroup
	begun    int // of its files
	frame    int64
	playing  tracks
}

func (p *playlist) produce(c *chunk) error {
	if len(p.playing) == 0 && (p.group == nil || p.begun == len(p.group.files)) {
		if len(p.groups) == 0 {
			return io.EOF
		}
		p.group, p.groups, p.begun = &p.groups[0], p.groups[1:], 0
		c.hole, p.frame = p.group.hole, p.group.base
	}
	// Drops apply before a chunk's items, so they end it.
	for c.packets() < chunkPackets && c.kept < chunkBytes/4 && (c.packets() == 0 || len(p.playing) == 0 || len(p.playing[0].Drops) == 0) {
		if err := p.begin(c); err != nil {
			return err
		}
		if len(p.playing) == 0 {
			break
		}
		t := p.playing[0]
		c.drops, t.Drops = append(c.drops, t.Drops...), nil
		if p.frame++; len(p.group.files) == 1 {
			p.frame = p.group.base + t.item.Frame
		}
		t.item.Frame = p.frame
		c.add(&t.item)
		if err := p.advance(c, 0); err != nil {
			return err
		}
	}
	if p.progress != nil {
		p.progress.Add(int64(c.packets()))
	}
	return nil
}

// begin opens the group's files whose time has come.
func (p *playlist) begin(c *chunk) error {
	for ; p.begun < len(p.group.files); p.begun++ {
		f := p.group.files[p.begun]
		if len(p.playing) > 0 && p.playing[0].item.Time < f.Digest.info.First {
			break
		}
		p.playing = append(p.playing, &track{Reader: digest.NewReader(f.Digest.path, &f.Digest.info), name: f.Name, order: p.begun})
		if err := p.advance(c, len(p.playing)-1); err != nil {
			return err
		}
	}
	return nil
}

func (p *playlist) advance(c *chunk, i int) error {
	t := p.playing[i]
	switch err := t.Next(&t.item); {
	case errors.Is(err, io.EOF):
		c.drops = append(c.drops, t.Drops...)
		heap.Remove(&p.playing, i)
	case err != nil:
		return fmt.Errorf("the digest of %s: %w", t.name, err)
	case len(p.playing) > 1:
		heap.Fix(&p.playing, i)
	}
	return nil
}
