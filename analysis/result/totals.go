package result

// Totals sums up results. It is a Sink that keeps only their numbers.
type Totals struct {
	Calls      int64 `json:"calls"`
	Streams    int64 `json:"streams"`
	Deliveries int64 `json:"deliveries"`
	Errors     int64 `json:"errors"`
	Warnings   int64 `json:"warnings"`
	Notes      int64 `json:"info"`
	Counts           // of all streams
}

// Finding implements Sink.
func (t *Totals) Finding(f *Finding) {
	switch f.Severity {
	case Error:
		t.Errors++
	case Warning:
		t.Warnings++
	default:
		t.Notes++
	}
}

// Stream implements Sink.
func (t *Totals) Stream(s *Stream) {
	t.Streams++
	t.Add(s.Counts())
}

// Call implements Sink.
func (t *Totals) Call(*Call) { t.Calls++ }

// Delivery implements Sink.
func (t *Totals) Delivery(*Delivery) { t.Deliveries++ }

// Counts are the totals that can be added across streams.
type Counts struct {
	Packets    int64 `json:"packets"`
	Received   int64 `json:"received"`
	Duplicates int64 `json:"duplicates"`
	Lost       int64 `json:"lost"`
	Reordered  int64 `json:"reordered"`
}

// Add adds o to c.
func (c *Counts) Add(o Counts) {
	c.Packets += o.Packets
	c.Received += o.Received
	c.Duplicates += o.Duplicates
	c.Lost += o.Lost
	c.Reordered += o.Reordered
}

// Ratio returns the reordered ratio, or nil if nothing was received.
func (c Counts) Ratio() *float64 {
	if c.Received == 0 {
		return nil
	}
	return new(float64(c.Reordered) / float64(c.Received))
}

// LossRatio returns the share of the packets sent that were lost, or 0 if none was sent.
func (c Counts) LossRatio() float64 {
	sent := c.Lost + c.Received
	return float64(c.Lost) / float64(max(1, sent))
}
