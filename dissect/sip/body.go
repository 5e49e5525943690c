package sip

import (
	"io"
	"mime"
	"mime/multipart"
	"strings"
)

// maxMultipartDepth bounds the work for a nested body, since each level copies the parts inside it. Deeper SDP is not found.
const maxMultipartDepth = 4

// SDP returns the session description in the body, or "".
func (m *Message) SDP() string {
	return findSDP(m.contentType, m.body, 0)
}

// PausesPlayback reports whether the body is RTSP's PAUSE, as GB/T 28181 sends it in an INFO.
func (m *Message) PausesPlayback() bool { return strings.HasPrefix(m.body, "PAUSE ") }

func findSDP(contentType, body string, depth int) string {
	if strings.TrimSpace(body) == "" {
		return ""
	}
	mediaType, _ := cutAt(contentType, ';')
	mediaType = strings.ToLower(strings.TrimSpace(mediaType))
	unlabelledSDP := mediaType == "" && strings.HasPrefix(body, "v=")
	if mediaType == "application/sdp" || unlabelledSDP {
		return body
	}
	if strings.HasPrefix(mediaType, "multipart/") && depth < maxMultipartDepth {
		return findSDPInParts(multipartBoundary(contentType), body, depth)
	}
	return ""
}

func findSDPInParts(boundary, body string, depth int) string {
	parts := multipart.NewReader(strings.NewReader(body), boundary)
	for {
		part, err := parts.NextPart()
		if err != nil {
			return ""
		}
		content, _ := io.ReadAll(part) // A missing final boundary is an error, but still leaves the part.
		if sdp := findSDP(part.Header.Get("Content-Type"), string(content), depth+1); sdp != "" {
			return sdp
		}
	}
}

func multipartBoundary(contentType string) string {
	_, parameters, err := mime.ParseMediaType(contentType)
	if err == nil {
		return parameters["boundary"]
	}
	// The mime package refuses, among others, an unquoted boundary with an equals sign in it.
	_, boundary, _ := strings.Cut(contentType, "boundary=")
	return boundary
}
