package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/report"
)

// analysisFlags holds the flags that shape an analysis.
type analysisFlags struct {
	options    analysis.Options
	extractDir string // --extract
}

func (a *analysisFlags) register(cmd *cobra.Command, view report.View) {
	o := &a.options
	o.Limits = map[string]int64{}
	if view != report.Objects {
		cmd.Flags().StringVar(&o.Call, "call", "",
			"report only calls with this `TEXT` in their Call-ID, From or To, and their streams")
	}
	listFlag(cmd, "host", "analyse only packets to or from this `ADDRESS` or prefix", a.addHost)
	listFlag(cmd, "port", "analyse only packets to or from this `PORT` or range", a.addPorts)
	parsedFlag(cmd, &o.Since, parseInstant, "since",
		"analyse only packets from this `TIME`: 2026-01-31T14:00:00Z, or 90s after the first")
	parsedFlag(cmd, &o.Until, parseInstant, "until", "analyse only packets up to this `TIME`")
	registerDecoding(cmd, &o.Decoding)
	parsedFlag(cmd, &o.Idle, parseDuration, "idle",
		"end a stream or session that is silent for this `DURATION` (default 1h; live, 2m)")
	listFlag(cmd, "limit", "change a limit, as `NAME=N`; seqtap explain limit-reached lists them", func(text string) error {
		name, size, _ := strings.Cut(text, "=")
		return a.setLimit(name, size)
	})
}

// registerExtraction adds the flags of the commands that can write delivered files.
func (a *analysisFlags) registerExtraction(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&a.extractDir, "extract", "", "write the delivered files into `DIR`")
	flags.BoolVar(&a.options.Partial, "partial", false, "extract faulty objects too, as NAME.incomplete or NAME.corrupt")
	flags.Func("max-object-size", "leave out objects over this `SIZE`, also after inflating (default 1GiB)", func(size string) error {
		return a.setLimit("object-size", size)
	})
}

func (a *analysisFlags) checkExtraction() error {
	if a.options.Partial && a.extractDir == "" {
		return usagef("--partial needs --extract DIR")
	}
	return nil
}

func (a *analysisFlags) addHost(text string) error {
	prefix, err := parseHost(text)
	if err != nil {
		return err
	}
	a.options.Hosts = append(a.options.Hosts, prefix)
	return nil
}

func (a *analysisFlags) addPorts(text string) error {
	ports, err := parsePorts(text)
	if err != nil {
		return err
	}
	a.options.Ports = append(a.options.Ports, ports)
	return nil
}

// setLimit leaves it to Options.Check to refuse an unknown name.
func (a *analysisFlags) setLimit(name, size string) error {
	limit, err := parseSize(size)
	if err != nil {
		return err
	}
	a.options.Limits[name] = limit
	return nil
}

// registerDecoding adds the flags that change how packets are read, and so what a digest holds.
func registerDecoding(cmd *cobra.Command, d *analysis.Decoding) {
	d.DecodeAs = map[uint16]string{}
	d.Counters = map[uint16]analysis.Counter{}
	kinds := strings.Join(analysis.Kinds(), ", ")
	listFlag(cmd, "decode-as", "read a UDP port or range as `PORT=KIND`: "+kinds, func(text string) error {
		ports, kind, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("write it as PORT=KIND, such as 7000=rtp")
		}
		return setForPorts(d.DecodeAs, ports, strings.ToLower(kind))
	})
	const counterUsage = "measure any other counter in a UDP payload, as `PORT:OFFSET:WIDTH[:le]` in bytes"
	listFlag(cmd, "counter", counterUsage, func(text string) error {
		ports, counter, err := parseCounter(text)
		if err != nil {
			return err
		}
		return setForPorts(d.Counters, ports, counter)
	})
}

// setForPorts stores a value under one port, or under each of a range.
func setForPorts[T any](byPort map[uint16]T, portsText string, value T) error {
	ports, err := parsePorts(portsText)
	if err != nil {
		return err
	}
	for port := int(ports.First); port <= int(ports.Last); port++ { // A uint16 would wrap after 65535.
		byPort[uint16(port)] = value
	}
	return nil
}
