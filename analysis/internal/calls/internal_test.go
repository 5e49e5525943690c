package calls

import (
	"testing"
	"unsafe"

	"github.com/seqtap/seqtap/dissect"
)

func TestOrdinaryPacketTouchesOneCacheLine(t *testing.T) {
	if unsafe.Sizeof(uintptr(0)) < 8 {
		t.Skip("the layout is for 64-bit processors")
	}
	const cacheLine = 64
	if size := unsafe.Offsetof(Path{}.Call); size > cacheLine {
		t.Errorf("the fields that each packet touches take %d bytes", size)
	}
	var paths []*Path
	for range 100 {
		paths = append(paths, &Path{})
	}
	for _, p := range paths {
		if uintptr(unsafe.Pointer(p))%cacheLine != 0 {
			t.Fatalf("a Path of %d bytes does not begin a cache line", unsafe.Sizeof(*p))
		}
	}
}

// More lines share one address than the registry tells apart, so some are removed after they were pushed out.
func TestPortCountsFollowTheRegistry(t *testing.T) {
	const port = 4000
	r := newRegistry()
	var lines []*Line
	for range maxSharing + 50 {
		l := &Line{}
		r.add(l, dissect.Endpoint{Port: port})
		r.add(l, dissect.Endpoint{Port: port})
		lines = append(lines, l)
	}
	for i := range lines {
		r.remove(lines[len(lines)-1-i])
		if count := r.ports[port/portsPerPage][port%portsPerPage]; int(count) != len(r.lines) {
			t.Fatalf("after %d removals the port counts %d addresses of %d", i+1, count, len(r.lines))
		}
	}
	if r.ports.has(port) {
		t.Error("the port is still counted")
	}
}
