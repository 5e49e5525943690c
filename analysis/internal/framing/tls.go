package framing

import "github.com/seqtap/seqtap/dissect/tls"

// tlsProtocol is detected only so that it is not searched any further.
var tlsProtocol = protocol{beginsStream: tls.BeginsRecord}

func (f *Framer) stopAtTLS() {
	f.handler.Encrypted()
	f.restart(&ignored)
	f.committed = false
}
