//go:build libpcap

package capture

import (
	"errors"
	"fmt"
	"io"
	"strings"

	libpcap "github.com/google/gopacket/pcap"
)

// handle is an interface opened through libpcap, or Npcap on Windows.
type handle struct {
	pcap  *libpcap.Handle
	link  LinkType
	drops uint32 // reported so far; the library's counter wraps
}

func openTap(name string, o *LiveOptions) (tap, error) {
	inactive, err := libpcap.NewInactiveHandle(name)
	if err != nil {
		return nil, err
	}
	defer inactive.CleanUp()
	h := &handle{}
	if err = errors.Join(inactive.SetSnapLen(liveSnap), inactive.SetPromisc(name != "any"), inactive.SetTimeout(holdTime), inactive.SetBufferSize(int(o.Buffer))); err != nil {
		return nil, err
	}
	if h.pcap, err = inactive.Activate(); err != nil {
		return nil, explain(err)
	}
	// The binding cuts link types to 8 bits.
	if h.link = LinkType(h.pcap.LinkType()); h.link == 276&0xff {
		h.link = 276
	}
	if o.Filter != "" {
		if err := h.pcap.SetBPFFilter(o.Filter); err != nil {
			h.pcap.Close()
			return nil, fmt.Errorf("libpcap could not compile the filter %q: %w", o.Filter, err)
		}
	}
	return h, nil
}

// explain goes by the text, since the binding does not export its errors.
func explain(err error) error {
	switch text := strings.ToLower(err.Error()); {
	case strings.Contains(text, "permission"), strings.Contains(text, "not permitted"):
		return errPermission()
	case strings.Contains(text, "no such device"):
		return errNoInterface
	case strings.Contains(text, "not up"):
		return errors.New("it is down; bring it up first")
	}
	return err
}

func (h *handle) Close() error {
	h.pcap.Close()
	return nil
}

func (h *handle) dropped() int64 {
	stats, err := h.pcap.Stats()
	if err != nil {
		return 0
	}
	before := h.drops
	h.drops = uint32(stats.PacketsDropped)
	return int64(h.drops - before)
}

func (h *handle) read(b *Batch) (drained bool, err error) {
	for room := true; room; {
		data, info, err := h.pcap.ZeroCopyReadPacketData()
		switch {
		case errors.Is(err, libpcap.NextErrorTimeoutExpired):
			return true, nil
		case errors.Is(err, libpcap.NextErrorReadError), errors.Is(err, io.EOF):
			return true, fmt.Errorf("%w: %w", errGone, h.pcap.Error())
		case err != nil:
			return true, err
		}
		// A trickle never times out, so a batch also ends once it spans the hold time.
		room = b.Append(Frame{Data: data, Time: info.Timestamp.UnixNano(), Length: uint32(info.Length), Link: h.link}) &&
			info.Timestamp.UnixNano()-b.Frames[0].Time < int64(holdTime)
	}
	return false, nil
}

func listInterfaces() ([]Interface, error) {
	const up = 2 // PCAP_IF_UP
	all, err := libpcap.FindAllDevs()
	list := make([]Interface, 0, len(all))
	for _, i := range all {
		addresses := []string{}
		for _, a := range i.Addresses {
			addresses = append(addresses, a.IP.String())
		}
		list = append(list, Interface{Name: i.Name, Up: i.Flags&up != 0, Addresses: addresses, Description: i.Description})
	}
	return list, err
}
