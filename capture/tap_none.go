//go:build !linux && !libpcap

package capture

import "errors"

var errNoBackEnd = errors.New("this build cannot sniff; build it with -tags libpcap, or pipe packets in: tcpdump -i IFACE -U -w - | seqtap -")

func openTap(string, *LiveOptions) (tap, error) { return nil, errNoBackEnd }

func listInterfaces() ([]Interface, error) { return nil, errNoBackEnd }
