package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/report"
)

// input is the flags that shape an analysis.
type input struct{ options analysis.Options }

func (in *input) register(cmd *cobra.Command, view report.View) {
	o, f := &in.options, cmd.Flags()
	if view != report.Objects {
		f.StringVar(&o.Call, "call", "", "report only calls with this `TEXT` in their Call-ID, From or To, and their streams")
	}
	listFlag(cmd, "host", "analyse only packets to or from this `ADDRESS` or prefix", func(s string) error {
		p, err := parseHost(s)
		o.Hosts = append(o.Hosts, p)
		return err
	})
	listFlag(cmd, "port", "analyse only packets to or from this `PORT` or range", func(s string) error {
		r, err := parsePorts(s)
		o.Ports = append(o.Ports, r)
		return err
	})
	f.Func("since", "analyse only packets from this `TIME`: 2026-01-31T14:00:00Z, or 90s after the first", func(s string) (err error) {
		o.Since, err = parseInstant(s)
		return err
	})
	f.Func("until", "analyse only packets up to this `TIME`", func(s string) (err error) {
		o.Until, err = parseInstant(s)
		return err
	})
	registerDecoding(cmd, &o.Decoding)
	durationFlag(cmd, &o.Idle, "idle", "end a stream or session that is silent for this `DURATION` (default 1h; live, 2m)")
	o.Limits = map[string]int64{}
	listFlag(cmd, "limit", "change a limit, as `NAME=N`; seqtap explain limit-reached lists them", func(s string) (err error) {
		name, value, _ := strings.Cut(s, "=")
		o.Limits[name], err = parseSize(value)
		return err
	})
}

func (in *input) registerExtraction(cmd *cobra.Command, folder *string) {
	f := cmd.Flags()
	f.StringVar(folder, "extract", "", "write the delivered files into `DIR`")
	f.BoolVar(&in.options.Partial, "partial", false, "extract faulty objects too, as NAME.incomplete or NAME.corrupt")
	f.Func("max-object-size", "leave out objects over this `SIZE`, also after inflating (default 1GiB)", func(s string) (err error) {
		in.options.Limits["object-size"], err = parseSize(s)
		return err
	})
}

func (in *input) checkExtraction(folder string) error {
	if in.options.Partial && folder == "" {
		return usagef("--partial needs --extract DIR")
	}
	return nil
}

func registerDecoding(cmd *cobra.Command, d *analysis.Decoding) {
	d.DecodeAs, d.Counters = map[uint16]string{}, map[uint16]analysis.Counter{}
	listFlag(cmd, "decode-as", "read a UDP port or range as `PORT=KIND`: "+strings.Join(analysis.Kinds(), ", "), func(s string) error {
		ports, kind, ok := strings.Cut(s, "=")
		if !ok {
			return errors.New("write it as PORT=KIND, such as 7000=rtp")
		}
		return eachPort(ports, func(port uint16) { d.DecodeAs[port] = strings.ToLower(kind) })
	})
	listFlag(cmd, "counter", "measure any other counter in a UDP payload, as `PORT:OFFSET:WIDTH[:le]` in bytes", func(s string) error {
		parts := append(strings.Split(s, ":"), "be")
		if len(parts) < 4 || len(parts) > 5 || parts[3] != "be" && parts[3] != "le" {
			return errors.New("write it as PORT:OFFSET:WIDTH, such as 9000:4:2, and add :le for little-endian")
		}
		offset, offsetErr := strconv.Atoi(parts[1])
		width, widthErr := strconv.Atoi(parts[2])
		if offsetErr != nil || widthErr != nil {
			return errors.New("the offset and the width are numbers of bytes")
		}
		return eachPort(parts[0], func(port uint16) {
			d.Counters[port] = analysis.Counter{Offset: offset, Width: width, LittleEndian: parts[3] == "le"}
		})
	})
}

func parseHost(s string) (netip.Prefix, error) {
	if a, err := netip.ParseAddr(strings.Trim(s, "[]")); err == nil {
		return a.Unmap().Prefix(a.Unmap().BitLen())
	}
	p, err := netip.ParsePrefix(s)
	if err != nil {
		return p, errors.New("give an IP address or a prefix such as 192.0.2.0/24; names are not looked up")
	}
	return p, nil
}

func parsePorts(s string) (analysis.PortRange, error) {
	firstText, lastText, isRange := strings.Cut(s, "-")
	if !isRange {
		lastText = firstText
	}
	first, firstErr := strconv.ParseUint(firstText, 10, 16)
	last, lastErr := strconv.ParseUint(lastText, 10, 16)
	if firstErr != nil || lastErr != nil || first > last {
		return analysis.PortRange{}, errors.New("give a port up to 65535, or a range such as 10000-20000")
	}
	return analysis.PortRange{First: uint16(first), Last: uint16(last)}, nil
}

func eachPort(s string, set func(uint16)) error {
	r, err := parsePorts(s)
	for port := int(r.First); err == nil && port <= int(r.Last); port++ {
		set(uint16(port))
	}
	return err
}

// parseInstant takes a time without a zone as UTC, as the reports give it.
func parseInstant(s string) (*analysis.Instant, error) {
	for _, layout := range [...]string{time.RFC3339Nano, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, strings.Replace(s, " ", "T", 1)); err == nil && t.Year() >= 1970 && t.Year() < 2262 {
			return &analysis.Instant{Time: t}, nil
		}
	}
	if d, err := parseDuration(s); err == nil {
		return &analysis.Instant{Offset: d}, nil
	}
	return nil, errors.New("give a time such as 2026-01-31T14:00:00Z or '2026-01-31 14:00' (UTC), or a duration after the first packet such as 90s")
}

// parseDuration also takes days, and bare seconds.
func parseDuration(s string) (time.Duration, error) {
	number, days := strings.CutSuffix(s, "d")
	n, err := strconv.ParseFloat(number, 64)
	if days {
		n *= 86400
	}
	if err == nil && n >= 0 && n < 1e9 {
		return time.Duration(n * 1e9), nil
	}
	if d, err := time.ParseDuration(s); err == nil && d >= 0 {
		return d, nil
	}
	return 0, errors.New("give a duration such as 90s, 15m, 2h or 1d")
}

// parseSize takes k, M, G and T as powers of 1000, and Ki, Mi, Gi and Ti as powers of 1024.
func parseSize(s string) (int64, error) {
	number := strings.TrimSuffix(strings.ToLower(s), "b")
	number, binary := strings.CutSuffix(number, "i")
	scale := 1.0
	if i := strings.IndexAny(number, "kmgt"); i >= 0 && i == len(number)-1 {
		for range 1 + strings.IndexByte("kmgt", number[i]) {
			scale *= map[bool]float64{false: 1000, true: 1024}[binary]
		}
		number = strings.TrimSpace(number[:i])
	}
	n, err := strconv.ParseFloat(number, 64)
	if n *= scale; err != nil || !(n >= 1 && n <= 1<<50) {
		return 0, fmt.Errorf("%q is not a number such as 5000, 200MB or 2GiB", s)
	}
	return int64(n), nil
}
