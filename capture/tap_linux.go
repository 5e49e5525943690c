//go:build !libpcap

package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// blockSize holds the largest packet that offload makes.
	blockSize     = 256 << 10
	linkLinuxSLL2 = 276
)

var be = binary.BigEndian

// ring is a TPACKET_V3 receive ring, as packet(7) and the kernel's packet_mmap document describe it.
type ring struct {
	fd     int
	memory []byte
	next   int // offset of the block to read
	// cooked rings get packets without their link header, and give them an SLL2 one.
	cooked  bool
	scratch []byte
}

func openTap(name string, o *LiveOptions) (tap, error) {
	r, index, hardware := &ring{}, 0, uint16(unix.ARPHRD_VOID)
	var err error
	if name != "any" {
		if index, hardware, err = describe(name); err != nil {
			return nil, err
		}
	}
	kind := unix.SOCK_RAW
	if r.cooked = hardware != unix.ARPHRD_ETHER && hardware != unix.ARPHRD_LOOPBACK; r.cooked {
		kind = unix.SOCK_DGRAM
	}
	// Protocol 0 takes nothing until bind, so no packet gets past the filter or comes from another interface.
	if r.fd, err = unix.Socket(unix.AF_PACKET, kind|unix.SOCK_CLOEXEC, 0); errors.Is(err, os.ErrPermission) {
		return nil, errPermission()
	} else if err != nil {
		return nil, fmt.Errorf("no packet socket: %w", err)
	}
	if hardware == unix.ARPHRD_LOOPBACK {
		_ = unix.SetsockoptInt(r.fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1) // before Linux 4.20, add leaves them out
	}
	if err = r.filter(name, o.Filter); err == nil {
		err = r.start(index, o.Buffer)
	}
	if err != nil {
		_ = r.Close()
		return nil, err
	}
	return r, nil
}

func describe(name string) (index int, hardware uint16, err error) {
	i, err := net.InterfaceByName(name)
	if err != nil {
		return 0, 0, errNoInterface
	}
	if i.Flags&net.FlagUp == 0 {
		return 0, 0, fmt.Errorf("it is down; bring it up with: ip link set %s up", name)
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, 0, err
	}
	request, err := unix.NewIfreq(name)
	if err == nil {
		err = unix.IoctlIfreq(fd, unix.SIOCGIFHWADDR, request)
		hardware = request.Uint16() // the address's family
	}
	return i.Index, hardware, errors.Join(err, unix.Close(fd))
}

func (r *ring) start(index int, buffer int64) (err error) {
	blocks := max(4, buffer/blockSize)
	request := unix.TpacketReq3{
		Block_size: blockSize, Block_nr: uint32(blocks), Frame_size: blockSize, Frame_nr: uint32(blocks), Retire_blk_tov: uint32(holdTime.Milliseconds()),
	}
	if err = unix.SetsockoptInt(r.fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V3); err == nil {
		err = unix.SetsockoptTpacketReq3(r.fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &request)
	}
	if err == nil {
		r.memory, err = unix.Mmap(r.fd, 0, int(blocks*blockSize), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return fmt.Errorf("the kernel gave no buffer of %d bytes: %w", blocks*blockSize, err)
	}
	if index != 0 {
		if err := unix.SetsockoptPacketMreq(r.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_PROMISC}); err != nil {
			return fmt.Errorf("no promiscuous mode: %w", err)
		}
	}
	all := binary.NativeEndian.Uint16(be.AppendUint16(nil, unix.ETH_P_ALL))
	return unix.Bind(r.fd, &unix.SockaddrLinklayer{Protocol: all, Ifindex: index})
}

func (r *ring) Close() error {
	var err error
	if r.memory != nil {
		err = unix.Munmap(r.memory)
	}
	return errors.Join(err, unix.Close(r.fd))
}

// dropped relies on the kernel clearing its counters each time that they are read.
func (r *ring) dropped() int64 {
	stats, err := unix.GetsockoptTpacketStatsV3(r.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0
	}
	return int64(stats.Drops)
}

func (r *ring) read(b *Batch) (drained bool, err error) {
	block := r.memory[r.next:][:blockSize]
	head := (*unix.TpacketHdrV1)(unsafe.Pointer(&block[unsafe.Offsetof(unix.TpacketBlockDesc{}.Hdr)]))
	if atomic.LoadUint32(&head.Block_status)&unix.TP_STATUS_USER == 0 {
		// An interface that is only down may come up again. One that is removed unbinds the socket.
		at, _ := unix.Getsockname(r.fd)
		if link, ok := at.(*unix.SockaddrLinklayer); ok && link.Ifindex < 0 {
			return true, errGone
		}
		return true, nil
	}
	at := head.Offset_to_first_pkt
	for range head.Num_pkts {
		at += r.add(b, block[at:])
	}
	atomic.StoreUint32(&head.Block_status, unix.TP_STATUS_KERNEL)
	r.next = (r.next + blockSize) % len(r.memory)
	return false, nil
}

// add appends the packet at the start of record, and returns the offset of the next.
func (r *ring) add(b *Batch, record []byte) uint32 {
	h := (*unix.Tpacket3Hdr)(unsafe.Pointer(&record[0]))
	from := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&record[unix.SizeofTpacket3Hdr]))
	if from.Hatype == unix.ARPHRD_LOOPBACK && from.Pkttype == unix.PACKET_OUTGOING { // it comes again as incoming
		return h.Next_offset
	}
	f := Frame{Data: record[h.Mac:][:h.Snaplen], Time: int64(h.Sec)*1e9 + int64(h.Nsec), Link: LinkEthernet}
	// The kernel takes the outer VLAN tag off.
	tagged, tagType := h.Status&unix.TP_STATUS_VLAN_VALID != 0, uint16(unix.ETH_P_8021Q)
	if h.Status&unix.TP_STATUS_VLAN_TPID_VALID != 0 {
		tagType = h.Hv1.Vlan_tpid
	}
	switch s := r.scratch[:0]; {
	case r.cooked:
		s = be.AppendUint32(append(binary.NativeEndian.AppendUint16(s, from.Protocol), 0, 0), uint32(from.Ifindex))
		if s = append(append(be.AppendUint16(s, from.Hatype), from.Pkttype, from.Halen), from.Addr[:]...); tagged {
			s = append(be.AppendUint16(s, uint16(h.Hv1.Vlan_tci)), s[:2]...)
			be.PutUint16(s, tagType)
		}
		r.scratch = append(s, f.Data...)
		f.Data, f.Link = r.scratch, linkLinuxSLL2
	case tagged && len(f.Data) >= 12:
		r.scratch = append(be.AppendUint16(be.AppendUint16(append(s, f.Data[:12]...), tagType), uint16(h.Hv1.Vlan_tci)), f.Data[12:]...)
		f.Data = r.scratch
	}
	f.Length = h.Len + uint32(len(f.Data)) - h.Snaplen
	b.Append(f)
	return h.Next_offset
}

func listInterfaces() ([]Interface, error) {
	all, err := net.Interfaces()
	list := make([]Interface, len(all), len(all)+1)
	for n, i := range all {
		list[n] = Interface{Name: i.Name, Up: i.Flags&net.FlagUp != 0, Addresses: []string{}, Description: i.HardwareAddr.String()}
		if i.Flags&net.FlagLoopback != 0 {
			list[n].Description = "loopback"
		}
		addresses, _ := i.Addrs() // a tap needs none
		for _, a := range addresses {
			list[n].Addresses = append(list[n].Addresses, a.String())
		}
	}
	return append(list, Interface{Name: "any", Up: true, Addresses: []string{}, Description: "all interfaces, not in promiscuous mode"}), err
}
