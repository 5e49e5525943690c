package stun

import (
	"net/netip"
	"strings"

	pion "github.com/pion/stun/v3"
)

// Method is what a message is about.
type Method uint16

// The methods of ICE and TURN.
const (
	Binding          = Method(pion.MethodBinding)
	Allocate         = Method(pion.MethodAllocate)
	Refresh          = Method(pion.MethodRefresh)
	Send             = Method(pion.MethodSend)
	Data             = Method(pion.MethodData)
	CreatePermission = Method(pion.MethodCreatePermission)
	ChannelBind      = Method(pion.MethodChannelBind)
)

func (m Method) String() string { return pion.Method(m).String() }

// Class tells a request from its responses.
type Class uint8

// The classes.
const (
	Request    = Class(pion.ClassRequest)
	Indication = Class(pion.ClassIndication)
	Success    = Class(pion.ClassSuccessResponse)
	Failure    = Class(pion.ClassErrorResponse)
)

// Message is what a STUN message says. An attribute that it lacks is the zero value.
type Message struct {
	Method Method
	Class  Class

	// ReceiverUfrag and SenderUfrag are the two parts of a connectivity check's USERNAME (RFC 8445 §7.2.2).
	ReceiverUfrag, SenderUfrag string
	// Nominates says that a check has USE-CANDIDATE.
	Nominates bool

	// Relayed is XOR-RELAYED-ADDRESS, and Peer is XOR-PEER-ADDRESS.
	Relayed, Peer netip.AddrPort
	// Channel is CHANNEL-NUMBER.
	Channel   uint16
	ErrorCode int
}

// IsCheck reports whether the message is a connectivity check of ICE, and not a request to a STUN server.
func (m *Message) IsCheck() bool {
	return m.Method == Binding && m.Class == Request && m.ReceiverUfrag != ""
}

// Parser reads messages. The zero value is ready to use; it is not safe for concurrent use.
type Parser struct{ message pion.Message }

// Parse reads a message. Of one that is cut or damaged it gives the method and class alone. It reports false if b is no STUN.
func (p *Parser) Parse(b []byte) (m Message, ok bool) {
	if !Begins(b) {
		return Message{}, false
	}
	var kind pion.MessageType
	value, _ := prefix(b)
	kind.ReadValue(value)
	m = Message{Method: Method(kind.Method), Class: Class(kind.Class)}
	if pion.Decode(b, &p.message) == nil {
		p.readAttributes(&m)
	}
	return m, true
}

func (p *Parser) readAttributes(m *Message) {
	for _, a := range p.message.Attributes {
		switch a.Type {
		case pion.AttrUsername:
			if receiver, sender, isPair := strings.Cut(string(a.Value), ":"); isPair && m.Method == Binding {
				m.ReceiverUfrag, m.SenderUfrag = receiver, sender
			}
		case pion.AttrUseCandidate:
			m.Nominates = true
		case pion.AttrXORRelayedAddress:
			m.Relayed = p.address(a)
		case pion.AttrXORPeerAddress:
			m.Peer = p.address(a)
		case pion.AttrChannelNumber:
			if len(a.Value) >= prefixSize {
				m.Channel, _ = prefix(a.Value)
			}
		case pion.AttrErrorCode:
			var code pion.ErrorCodeAttribute
			if code.GetFrom(&p.message) == nil {
				m.ErrorCode = int(code.Code)
			}
		}
	}
}

func (p *Parser) address(a pion.RawAttribute) netip.AddrPort {
	var xored pion.XORMappedAddress
	if len(a.Value) <= prefixSize || xored.GetFromAs(&p.message, a.Type) != nil {
		return netip.AddrPort{}
	}
	host, _ := netip.AddrFromSlice(xored.IP)
	return netip.AddrPortFrom(host.Unmap(), uint16(xored.Port))
}
