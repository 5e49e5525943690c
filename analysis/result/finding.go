package result

import "strings"

// Severity is how bad a finding is.
type Severity string

// The severities.
const (
	Error   Severity = "error"   // the media or file did not get through
	Warning Severity = "warning" // a rule was broken or quality suffered
	Info    Severity = "info"
)

// Rank is 2 for Error, 1 for Warning and otherwise 0.
func (s Severity) Rank() int {
	switch s {
	case Error:
		return 2
	case Warning:
		return 1
	}
	return 0
}

// Finding is one thing worth telling.
type Finding struct {
	Code     string   `json:"code"`
	Severity Severity `json:"severity"`
	Subject  string   `json:"subject"`
	Frames   []int64  `json:"frames"` // the first is where it shows
	Message  string   `json:"message"`
	Spec     string   `json:"spec"`
	// CausedBy is the code of another finding on the same subject that explains this one. That one has it among its Symptoms.
	CausedBy *string `json:"caused_by"`
	// Symptoms holds the findings that this one explains. Each message says only what it adds, which may be nothing.
	Symptoms []Mark `json:"symptoms,omitempty"`
	// Leg, Address and UserAgent say whom a call's finding concerns, as far as that is known. Leg counts from 1.
	Leg       int    `json:"leg,omitempty"`
	Address   string `json:"address,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
	// About is the Ref of the call, stream, delivery or object, or "capture".
	About string `json:"about"`
	// Point and File say which capture Frames count in, in an archive.
	Point string `json:"point,omitempty"`
	File  string `json:"file,omitempty"`
	// Weight ranks findings of one code, the worst highest. It is 0 for a finding that states no figure.
	Weight float64 `json:"-"`
}

// WithSymptoms returns the finding as people are shown it: one message for it and all that it explains, of their worst severity.
// It returns nil for a finding that has a cause, since it is shown with that.
func (f *Finding) WithSymptoms() *Finding {
	if f.CausedBy != nil {
		return nil
	}
	if len(f.Symptoms) == 0 {
		return f
	}
	joined := *f
	for _, symptom := range f.Symptoms {
		if symptom.Message != "" {
			joined.Message += " " + symptom.Message
		}
		if symptom.Severity.Rank() > joined.Severity.Rank() {
			joined.Severity = symptom.Severity
		}
	}
	return &joined
}

// frameBits is the part of a finding's order that holds the frame. The severity lies above it, and so counts first.
const frameBits = 56

// Order sorts findings worst first, and then by frame.
func (f *Finding) Order() int64 {
	stepsBelowError := Error.Rank() - f.Severity.Rank()
	order := int64(stepsBelowError) << frameBits
	if len(f.Frames) > 0 {
		order += f.Frames[0]
	}
	return order
}

// Section returns "call", "stream", "delivery" or "capture".
func (f *Finding) Section() string {
	section, _, _ := strings.Cut(f.About, "-")
	return section
}

// Owner is About, except that an object's finding belongs to its delivery.
func (f *Finding) Owner() string {
	isAboutObject := strings.Count(f.About, "-") > 1
	if isAboutObject {
		return f.About[:strings.LastIndexByte(f.About, '-')]
	}
	return f.About
}

// Rule is the catalogue entry of a finding code.
type Rule struct {
	Code     string
	Severity Severity
	Spec     string
	Meaning  string
	Causes   string
	Advice   string
}
