package report

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// messagesTable is the one for which the analysis must keep each SIP message.
const messagesTable = "messages"

var callColumns = []csvColumn[*result.Call]{
	{"ref", func(c *result.Call) any { return c.Ref }},
	{"call_id", func(c *result.Call) any { return c.CallID }},
	{"from", func(c *result.Call) any { return c.From }},
	{"to", func(c *result.Call) any { return c.To }},
	{"state", func(c *result.Call) any { return c.State }},
	{"status", func(c *result.Call) any { return c.Status }},
	{"first", func(c *result.Call) any { return c.First }},
	{"last", func(c *result.Call) any { return c.Last }},
	{"first_frame", func(c *result.Call) any { return c.FirstFrame }},
	{"duration_s", func(c *result.Call) any { return c.Duration }},
	{"media", func(c *result.Call) any { return mediaList(c) }},
	{"problems", func(c *result.Call) any { return strings.Join(c.Problems, " ") }},
	{"filter", func(c *result.Call) any { return c.Filter }},
	{"point", func(c *result.Call) any { return c.Point }},
	{"file", func(c *result.Call) any { return c.File }},
	{"ringing_after_s", func(c *result.Call) any { return c.RingingAfter }},
	{"setup_s", func(c *result.Call) any { return c.Setup }},
	{"ended_by", func(c *result.Call) any { return c.EndedBy }},
	{"end_reason", func(c *result.Call) any { return c.EndReason }},
	{"caller_agent", func(c *result.Call) any { return c.CallerAgent }},
	{"callee_agent", func(c *result.Call) any { return c.CalleeAgent }},
	{"legs", func(c *result.Call) any { return len(c.Legs) }},
	{"links", func(c *result.Call) any { return linkedRefs(c) }},
	{"partial", func(c *result.Call) any { return c.Partial }},
}

type connectionRow struct {
	*result.Connection
	call        *result.Call
	media       *result.Media
	mediaNumber int // the place of the m= line, from 1
}

func connectionRows(c *result.Call) []connectionRow {
	var rows []connectionRow
	for i := range c.Media {
		media := &c.Media[i]
		for j := range media.Connections {
			rows = append(rows, connectionRow{Connection: &media.Connections[j], call: c, media: media, mediaNumber: i + 1})
		}
	}
	return rows
}

var connectionColumns = []csvColumn[connectionRow]{
	{"call", func(r connectionRow) any { return r.call.Ref }},
	{"call_id", func(r connectionRow) any { return r.call.CallID }},
	{"media", func(r connectionRow) any { return r.mediaNumber }},
	{"type", func(r connectionRow) any { return r.media.Type }},
	{"proto", func(r connectionRow) any { return r.media.Proto }},
	{"client", func(r connectionRow) any { return r.Client }},
	{"server", func(r connectionRow) any { return r.Server }},
	{"state", func(r connectionRow) any { return r.State }},
	{"closed_by", func(r connectionRow) any { return r.ClosedBy }},
	{"client_bytes", func(r connectionRow) any { return r.ClientBytes }},
	{"server_bytes", func(r connectionRow) any { return r.ServerBytes }},
	{"client_eid", func(r connectionRow) any { return r.ClientEID }},
	{"server_eid", func(r connectionRow) any { return r.ServerEID }},
	{"first_frame", func(r connectionRow) any { return r.FirstFrame }},
}

func linkedRefs(c *result.Call) string {
	refs := make([]string, len(c.Links))
	for i, link := range c.Links {
		refs[i] = link.Ref
	}
	return strings.Join(refs, " ")
}

type legRow struct {
	*result.Leg
	call   *result.Call
	number int
}

func legRows(c *result.Call) []legRow {
	rows := make([]legRow, len(c.Legs))
	for i := range c.Legs {
		rows[i] = legRow{Leg: &c.Legs[i], call: c, number: i + 1}
	}
	return rows
}

var legColumns = []csvColumn[legRow]{
	{"call", func(r legRow) any { return r.call.Ref }},
	{"call_id", func(r legRow) any { return r.call.CallID }},
	{"leg", func(r legRow) any { return r.number }},
	{"caller_side", func(r legRow) any { return r.CallerSide }},
	{"callee_side", func(r legRow) any { return r.CalleeSide }},
	{"transport", func(r legRow) any { return r.Transport }},
	{"state", func(r legRow) any { return r.State }},
	{"status", func(r legRow) any { return r.Status }},
	{"caller_agent", func(r legRow) any { return r.CallerAgent }},
	{"callee_agent", func(r legRow) any { return r.CalleeAgent }},
	{"media", func(r legRow) any { return strings.Join(legMediaSummaries(*r.Leg), "; ") }},
}

type messageRow struct {
	*result.Event
	call *result.Call
}

func messageRows(c *result.Call) (rows []messageRow) {
	for i := range c.Events {
		if c.Events[i].Message != "" {
			rows = append(rows, messageRow{&c.Events[i], c})
		}
	}
	return rows
}

var messageColumns = []csvColumn[messageRow]{
	{"call", func(r messageRow) any { return r.call.Ref }},
	{"call_id", func(r messageRow) any { return r.call.CallID }},
	{"frame", func(r messageRow) any { return r.Frame }},
	{"time", func(r messageRow) any { return &r.Time }},
	{"from", func(r messageRow) any { return fromColumn(*r.Event) }},
	{"to", func(r messageRow) any { return toColumn(*r.Event) }},
	{"label", func(r messageRow) any { return r.Label }},
	{"message", func(r messageRow) any { return r.Message }},
}
