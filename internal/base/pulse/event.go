package pulse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
)

// Kind says what an event is about.
type Kind string

// The kinds of event.
const (
	Progress   Kind = "progress"   // the work goes on; Done is set if it is known how far it has come
	Message    Kind = "message"    // anything else that needs no action
	Warning    Kind = "warning"    // something is valid, but may not be meant
	Replicates Kind = "replicates" // some of a test's replicates failed, or were flagged
	Failure    Kind = "error"      // the command has ended on an error
)

// Event is one thing that a command says beside its results.
type Event struct {
	Kind Kind   `json:"event"`
	Text string `json:"text"`
	// Done is the share of the present step that is done, and SecondsLeft what the rest may take. Each is 0 if unknown.
	Done        float64 `json:"done,omitempty"`
	SecondsLeft float64 `json:"seconds_left,omitempty"`
	// Command has the arguments of a command that takes the matter further, and Typed is that command for a shell.
	Command []string `json:"command,omitempty"`
	Typed   string   `json:"-"`
}

// String returns the event's lines for a person.
func (e Event) String() string {
	text := e.Text + "\n"
	if e.Kind == Warning {
		text = "warning: " + text
	}
	if e.Typed != "" {
		text += "  " + e.Typed + "\n"
	}
	return text
}

// Tell writes an event to w: as JSON if w is a Pulse that speaks that, and otherwise as text. w may be nil.
func Tell(w io.Writer, e Event) {
	switch w := w.(type) {
	case nil:
	case *Pulse:
		w.mu.Lock()
		defer w.mu.Unlock()
		w.tell(e)
	default:
		fmt.Fprint(w, e)
	}
}

// Warn tells w of something that is valid, but may not be meant.
func Warn(w io.Writer, text string) { Tell(w, Event{Kind: Warning, Text: text}) }

// SpeaksJSON reports whether a program reads w, and so wants every step of the progress.
func SpeaksJSON(w io.Writer) bool {
	p, isPulse := w.(*Pulse)
	return isPulse && p.inJSON
}

// Warnings returns the events so far that call for the user's attention.
func (p *Pulse) Warnings() []Event {
	p.mu.Lock()
	defer p.mu.Unlock()
	return append([]Event{}, p.warnings...)
}

// tell needs the lock. A stream for remarks that cannot be written must not stop the work, so errors are dropped.
func (p *Pulse) tell(e Event) {
	if e.Kind == Warning || e.Kind == Replicates {
		p.warnings = append(p.warnings, e)
	}
	if !p.inJSON {
		_, _ = p.write([]byte(e.String()))
		return
	}
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(e)
	_, _ = p.write(line.Bytes())
}

// tellLines makes a message of each line of a text.
func (p *Pulse) tellLines(text string) {
	for line := range strings.Lines(text) {
		p.tell(Event{Kind: Message, Text: strings.TrimSuffix(line, "\n")})
	}
}
