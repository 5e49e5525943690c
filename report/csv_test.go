package report

import (
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

func TestTablesOfEachView(t *testing.T) {
	equal(t, []string{"findings", "calls", "connections", "legs", "messages", "streams", "packets", "deliveries", "objects", "carousels"}, Tables(Overview))
	equal(t, []string{"streams", "findings", "packets"}, Tables(Streams))
	equal(t, []string{"objects", "findings", "deliveries", "carousels"}, Tables(Objects))
	equal(t, []string{"paths", "findings", "calls", "connections", "legs", "messages", "streams", "packets", "periods", "points"}, Tables(Archive))
}

func TestCSVSortsRowsAndLeavesUnknownFiguresEmpty(t *testing.T) {
	start := time.Date(2026, 1, 2, 3, 4, 5, 600e6, time.UTC)
	r := &result.Report{Calls: []*result.Call{
		{Ref: "call-2", Number: 2, CallID: "=cmd", From: `"B, C"`, State: "unanswered"},
		{
			Ref: "call-1", Number: 1, CallID: "a", From: "sip:a", To: "sip:b", State: "completed", Status: new(200), Duration: new(1.5),
			Span:     result.Span{First: &start, Last: &start, FirstFrame: 7, Filter: new("sip")},
			Media:    []result.Media{{Type: "audio", Proto: "RTP/AVP"}},
			Problems: []string{"x", "y"},
		},
	}}
	equal(t, `ref,call_id,from,to,state,status,first,last,first_frame,duration_s,media,problems,filter,point,file,ringing_after_s,setup_s,ended_by,end_reason,caller_agent,callee_agent,legs,links,partial
call-1,a,sip:a,sip:b,completed,200,2026-01-02T03:04:05.6Z,2026-01-02T03:04:05.6Z,7,1.5,audio RTP/AVP,x y,sip,,,,,,,,,0,,false
call-2,'=cmd,"""B, C""",,unanswered,,,,0,,,,,,,,,,,,,0,,false
`, rendered(t, r, Options{Format: CSV, View: Calls}))
}

func TestCSVHasARowForEachConnection(t *testing.T) {
	r := &result.Report{Calls: []*result.Call{{Ref: "call-1", CallID: "a", Media: []result.Media{
		{Type: "audio", Proto: "RTP/AVP"},
		{Type: "image", Proto: "TCP", Connections: []result.Connection{
			{Client: "c:1", Server: "s:9", State: "refused", FirstFrame: 5},
			{Client: "c:2", Server: "s:9", State: "established", ClosedBy: new("client"), ClientBytes: 10, ServerBytes: 20, FirstFrame: 8},
		}},
	}}}}
	equal(t, `call,call_id,media,type,proto,client,server,state,closed_by,client_bytes,server_bytes,client_eid,server_eid,first_frame
call-1,a,2,image,TCP,c:1,s:9,refused,,0,0,,,5
call-1,a,2,image,TCP,c:2,s:9,established,client,10,20,,,8
`, rendered(t, r, Options{Format: CSV, Table: "connections"}))
}

func TestCSVTakesAnArchivesRowsFromTheSummary(t *testing.T) {
	w, err := NewWriter(Options{Format: CSV, View: Archive})
	if err != nil {
		t.Fatal(err)
	}
	counts := result.Counts{Packets: 9, Received: 8, Duplicates: 1, Lost: 3, Reordered: 4}
	path := result.Path{Point: "edge", Src: "a", Dst: "b", Figures: result.Figures{Streams: 2, Counts: counts, ReorderedRatio: new(0.5)}}
	var out strings.Builder
	equal(t, nil, w.Render(&out, Summary{Archive: &result.Archive{Paths: []result.Path{path}}}))
	equal(t, nil, w.Close())
	equal(t, `point,src,dst,reordering_since,streams,packets,received,duplicates,lost,reordered,reordered_ratio
edge,a,b,,2,9,8,1,3,4,0.5
`, out.String())
}
