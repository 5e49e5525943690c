package evidence

import "fmt"

// contextFormat is in the extracts that users have stored, so it never changes.
const contextFormat = "Extract made by seqtap. The full capture ended at %d ns; other traffic than SIP: %t; media of any call: %t"

// Context is what the findings rest on, and the chosen packets cannot show. An extract has it as its comment.
type Context struct {
	End          int64 // of the full capture
	OtherTraffic bool  // than SIP
	CallMedia    bool  // of any call
}

func (c Context) String() string {
	return fmt.Sprintf(contextFormat, c.End, c.OtherTraffic, c.CallMedia)
}

// ParseContext reads a capture's comment, and reports whether it is an extract's.
func ParseContext(comment string) (c Context, ok bool) {
	_, err := fmt.Sscanf(comment, contextFormat, &c.End, &c.OtherTraffic, &c.CallMedia)
	return c, err == nil
}
