// Package reassembly puts back in order what the network has divided: [Fragments] joins IP datagrams, a [Stream] turns one
// direction of a TCP connection into ordered bytes and gaps, and [SCTP] joins user messages.
// It knows no application. It owns copies of the bytes that must wait, and touches nothing else but its limits.
//
// gopacket's packages are not used: its reassembly corrupts data at the sequence wrap, and its ip4defrag refuses
// short last fragments and has no IPv6.
package reassembly
