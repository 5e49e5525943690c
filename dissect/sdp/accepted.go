package sdp

import (
	"net/url"
	"strconv"
	"strings"
)

// This file says which lines pion/sdp accepts. Its errors do not name the line, so it cannot be asked.
// FuzzRepair compares these functions with pion/sdp itself.

// accepts reports whether pion/sdp reads the value as one whole line of that kind. The value is as sent, with its spaces.
//
// A field too many counts as refused: pion/sdp takes it for the start of the next line.
func accepts(kind byte, value string) bool {
	switch kind {
	case 'a', 's', 'i', 'e', 'p', 'k':
		return true // These are free text.
	case 'v':
		return acceptsVersion(value)
	case 'o':
		return acceptsOrigin(value)
	case 'u':
		_, err := url.Parse(value)
		return err == nil
	case 'c':
		return acceptsConnection(value)
	case 'b':
		return acceptsBandwidth(value)
	case 't':
		return acceptsTiming(value)
	case 'r':
		return acceptsRepeatTimes(value)
	case 'z':
		return acceptsTimeZones(value)
	case 'm':
		return acceptsMediaLine(value)
	}
	return false
}

// acceptsLineEnd reports whether pion/sdp ends a line there. It reads on past a lone CR or a NUL.
func acceptsLineEnd(end string) bool {
	return end == crlf || strings.Contains(end, "\n") && !strings.Contains(end, "\x00")
}

// cutField splits as pion/sdp does: only at spaces and tabs, and a leading one makes an empty field.
func cutField(s string) (field, rest string) {
	end := 0
	for end < len(s) && !isBlank(s[end]) {
		end++
	}
	next := end
	for next < len(s) && isBlank(s[next]) {
		next++
	}
	return s[:end], s[next:]
}

func isBlank(c byte) bool {
	return c == ' ' || c == '\t'
}

// onlyDigits is true of an empty field too, which pion/sdp reads as 0.
func onlyDigits(field string) bool {
	for i := range len(field) {
		if field[i] < '0' || field[i] > '9' {
			return false
		}
	}
	return true
}

func acceptsVersion(value string) bool {
	version, rest := cutField(value)
	return strings.TrimLeft(version, "0") == "" && rest == ""
}

func acceptsOrigin(value string) bool {
	_, rest := cutField(value) // Any user name will do.
	id, rest := cutField(rest)
	version, rest := cutField(rest)
	if !onlyDigits(id) || !onlyDigits(version) {
		return false
	}
	network, rest := cutField(rest)
	addressType, rest := cutField(rest)
	_, rest = cutField(rest) // Any address will do, or none.
	knownType := addressType == "" || acceptsAddressType(addressType)
	return network == "IN" && knownType && rest == ""
}

func acceptsAddressType(addressType string) bool {
	return addressType == "IP4" || addressType == "IP6"
}

func acceptsConnection(value string) bool {
	network, rest := cutField(value)
	addressType, rest := cutField(rest)
	address, rest := cutField(rest)
	if network != "IN" || !acceptsAddressType(addressType) || rest != "" {
		return false
	}
	// pion/sdp would leave other kinds of white space in the address.
	word, _ := cutWord(address)
	return word == address
}

func acceptsBandwidth(value string) bool {
	modifier, amount, _ := strings.Cut(value, ":")
	if _, err := strconv.ParseUint(amount, 10, 64); err != nil {
		return false
	}
	switch modifier {
	case "CT", "AS", "TIAS", "RS", "RR":
		return true
	}
	return strings.HasPrefix(modifier, "X-")
}

func acceptsTiming(value string) bool {
	start, rest := cutField(value)
	stop, rest := cutField(rest)
	return onlyDigits(start) && onlyDigits(stop) && rest == ""
}

// acceptsRepeatTimes wants an interval, a duration and any number of offsets.
func acceptsRepeatTimes(value string) bool {
	count := 0
	for value != "" {
		var field string
		field, value = cutField(value)
		if !acceptsTypedTime(field) {
			return false
		}
		count++
	}
	return count >= 2
}

// acceptsTimeZones wants pairs of a time and an offset. The last offset may be missing.
func acceptsTimeZones(value string) bool {
	for value != "" {
		var when, offset string
		when, value = cutField(value)
		offset, value = cutField(value)
		if !onlyDigits(when) || offset != "" && !acceptsTypedTime(offset) {
			return false
		}
	}
	return true
}

// acceptsTypedTime wants a number, which may end in a letter for days, hours, minutes or seconds.
func acceptsTypedTime(field string) bool {
	number := strings.TrimRight(field, "dhms")
	_, err := strconv.ParseInt(number, 10, 64)
	return err == nil && len(field)-len(number) <= 1
}

func acceptsMediaLine(value string) bool {
	media, rest := cutField(value)
	ports, rest := cutField(rest)
	proto, _ := cutField(rest)
	return acceptsMediaType(media) && acceptsPorts(ports) && acceptsProto(proto)
}

func acceptsMediaType(media string) bool {
	switch media {
	case "audio", "video", "text", "application", "message":
		return true
	}
	return false
}

// acceptsPorts counts a port with a sign as refused. It is malformed, but pion/sdp would read it as a number.
func acceptsPorts(ports string) bool {
	port, count, hasCount := strings.Cut(ports, "/")
	if hasCount {
		if _, err := strconv.Atoi(count); err != nil {
			return false
		}
	}
	return isPort(port)
}

func acceptsProto(proto string) bool {
	for part := range strings.SplitSeq(proto, "/") {
		if !acceptsProtoPart(part) {
			return false
		}
	}
	return true
}

func acceptsProtoPart(part string) bool {
	switch part {
	case "RTP", "AVP", "AVPF", "SAVP", "SAVPF", "UDP", "TCP", "SCTP", "TLS", "DTLS", "MSRP", "BFCP", "MRCPv2", "UDT", "IX", "FEC":
		return true
	}
	return false
}
