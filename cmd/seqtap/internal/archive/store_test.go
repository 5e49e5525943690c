package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestOpenRefusesAFolderThatMayHoldCaptures(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/a/one.pcap": nil, "taps/old/" + storeMarker: nil, "taps2/notes": nil})
	for dir, wantStore := range map[string]bool{"taps": false, "taps/a": false, "taps/new": true, "taps/old": true, "taps2": true} {
		store := Store{Dir: dir}
		err := store.Open([]string{"taps"})
		if (err == nil) != wantStore || isStore(dir) != wantStore {
			t.Errorf("%s: got %v, and marked is %v", dir, err, isStore(dir))
		}
	}
}

// Kept digests are found by these names and judged by this text, so a change would have all of them made again.
func TestNamesAndOriginsStay(t *testing.T) {
	store := Store{Dir: "kept"}
	f := &File{folder: &Folder{realPath: "/srv/taps"}, size: 24, modified: 7}
	f.Name = "taps/monday.pcap"
	checkEqual(t, "path", filepath.ToSlash(store.digestPath(f)), "kept/taps-83e09fd10364/monday.pcap.digest")
	checkEqual(t, "origin", origin(f, analysis.Decoding{}), "size 24, modified 7, decoding 44136fa355b3")
	f.Name = strings.Repeat("n", maxNameBytes+1)
	checkEqual(t, "a long name", filepath.Base(store.digestPath(f)), "291c4194382c.digest")
}

func TestFilesAreTakenByTheirBytes(t *testing.T) {
	inNewFolder(t, map[string][]byte{
		"taps/no-extension":     rtpCapture(0, 1, 2, 3),
		"taps/larger.txt":       rtpCapture(0, 1, 2, 3, 4),
		"taps/notes.txt":        []byte("Some notes.\n"),
		"taps/empty.pcap":       nil,
		"taps/broken.PCAP12.gz": []byte("Some notes.\n"),
		"taps/old":              craft.Read(craft.Path("v1.digest")),
	})
	old, err := analysis.OpenDigest("taps/old")
	must(t, err)
	folders, jobs := newTestStore(t).update(t)
	checkEqual(t, "jobs, the largest first", namesOf(jobs), []string{"taps/larger.txt", "taps/no-extension"})
	checkEqual(t, "files", states(folders), map[string]string{
		"taps/no-extension":     "3 packets",
		"taps/larger.txt":       "4 packets",
		"taps/notes.txt":        "no capture",
		"taps/empty.pcap":       "no capture",
		"taps/broken.PCAP12.gz": "unreadable",
		"taps/old":              fmt.Sprintf("%d packets", old.Packets()),
	})
}

func TestOnlyStaleDigestsAreMadeAgain(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/a": rtpCapture(0, 1, 2, 3), "taps/b": rtpCapture(0, 4, 5)})
	store := newTestStore(t)
	_, firstJobs := store.update(t)
	checkJobs := func(after string, want ...string) {
		t.Helper()
		folders, jobs := store.update(t)
		checkEqual(t, "jobs after "+after, namesOf(jobs), want)
		checkEqual(t, "files after "+after, states(folders), map[string]string{"taps/a": "3 packets", "taps/b": "2 packets"})
	}
	checkJobs("no change")

	must(t, os.Chtimes("taps/b", time.Time{}, craft.Start))
	checkJobs("a new time", "taps/b")

	store.Decoding.DecodeAs = map[uint16]string{4000: "rtp"}
	checkJobs("--decode-as", "taps/a", "taps/b")
	checkEqual(t, "notices so far", store.notices, nil)

	damaged := firstJobs[0].DigestPath
	must(t, os.WriteFile(damaged, append(craft.Read(damaged), 'x'), 0o666))
	checkJobs("damage", "taps/a")
	checkEqual(t, "notices", store.notices, []string{damaged + ": the digest is damaged: its checksum fails; it is made again"})
}

func TestNewerDigestEndsTheRun(t *testing.T) {
	const versionOffset = len("seqtapDG")
	inNewFolder(t, map[string][]byte{"taps/a": rtpCapture(0, 1, 2, 3)})
	store := newTestStore(t)
	_, jobs := store.update(t)
	digest := craft.Read(jobs[0].DigestPath)
	digest[versionOffset]++
	must(t, os.WriteFile(jobs[0].DigestPath, digest, 0o666))

	folders, err := Walk([]string{"taps"})
	must(t, err)
	if _, _, err := store.Plan(t.Context(), folders); !errors.Is(err, analysis.ErrDigestNewer) {
		t.Errorf("got %v", err)
	}
}

func TestShardsTogetherTakeEachCaptureOnce(t *testing.T) {
	files := map[string][]byte{}
	var want, got []string
	for i := range 30 {
		name := fmt.Sprintf("taps/%d.pcap", i)
		files[name] = rtpCapture(0, i)
		want = append(want, name)
	}
	inNewFolder(t, files)
	store := newTestStore(t)
	store.Shards = 3
	for shard := range store.Shards {
		store.Shard = shard
		_, jobs := store.plan(t)
		got = append(got, namesOf(jobs)...)
	}
	checkEqual(t, "jobs of all shards", sorted(got), sorted(want))
}

func TestCaptureThatVanishesFailsAlone(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/a": rtpCapture(0, 1, 2, 3), "taps/b": rtpCapture(0, 4, 5)})
	store := newTestStore(t)
	folders, jobs := store.plan(t)
	must(t, os.Remove("taps/a"))
	var progress atomic.Int64
	must(t, store.Build(t.Context(), jobs, Local, &progress))
	checkEqual(t, "files", states(folders), map[string]string{"taps/a": "unreadable", "taps/b": "2 packets"})
	checkEqual(t, "bytes read", progress.Load(), jobs[1].file.size)
}
