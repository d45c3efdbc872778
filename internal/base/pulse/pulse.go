// Package pulse carries what a command says beside its results, as text or as lines of JSON.
//
// It also keeps the command from falling silent. It watches all that the command
// prints, and whenever there has been nothing for a while, it says what is being done.
package pulse

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Gap returns how long a command may be silent, if it last printed that long after it started.
// The gaps grow, so that the log of a week's run stays readable.
func Gap(elapsed time.Duration) time.Duration {
	return max(2*time.Second, min(elapsed, 12*time.Second), elapsed/15)
}

// Pulse watches one command.
type Pulse struct {
	out     io.Writer
	started time.Time
	inJSON  bool

	mu      sync.Mutex // held through every write, so that lines do not mix
	timer   *time.Timer
	doing   string
	printed time.Time
	inLine  bool // what was last written to out did not end its line
	stopped bool

	warnings []Event
}

// Start begins to watch. Its lines go to out.
func Start(out io.Writer) *Pulse { return start(out, false) }

// StartJSON is Start for a program to read: each line that goes to out is an Event in JSON.
func StartJSON(out io.Writer) *Pulse { return start(out, true) }

func start(out io.Writer, inJSON bool) *Pulse {
	p := &Pulse{out: out, inJSON: inJSON, started: time.Now(), printed: time.Now(), doing: "working"}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.timer = time.AfterFunc(Gap(0), p.beat)
	return p
}

// Doing names the present step, as in "reading data.csv".
func (p *Pulse) Doing(step string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.doing = step
}

// Stop ends the watch. No line of its own comes after it.
func (p *Pulse) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	p.timer.Stop()
}

func (p *Pulse) beat() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	if time.Until(p.due()) <= 0 {
		if p.inLine {
			fmt.Fprintln(p.out)
		}
		p.tell(Event{Kind: Progress, Text: fmt.Sprintf("Still %s, %v so far", p.doing, time.Since(p.started).Round(time.Second))})
	}
	p.timer.Reset(time.Until(p.due()))
}

func (p *Pulse) due() time.Time { return p.printed.Add(Gap(p.printed.Sub(p.started))) }

// Write writes to out, and counts as a sign of life.
func (p *Pulse) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.inJSON {
		p.tellLines(string(data))
		return len(data), nil
	}
	return p.write(data)
}

func (p *Pulse) write(data []byte) (int, error) {
	if len(data) > 0 {
		p.inLine = data[len(data)-1] != '\n'
	}
	p.printed = time.Now()
	return p.out.Write(data)
}

// Unwrap returns out, so that a caller can tell whether it is a terminal.
func (p *Pulse) Unwrap() io.Writer { return p.out }

// Watching returns a writer to another stream whose writes count as signs of life too.
// While one is blocked, as by a pager, the pulse is silent.
func (p *Pulse) Watching(stream io.Writer) io.Writer { return watched{p, stream} }

type watched struct {
	pulse  *Pulse
	stream io.Writer
}

func (w watched) Write(data []byte) (int, error) {
	w.pulse.mu.Lock()
	defer w.pulse.mu.Unlock()
	n, err := w.stream.Write(data)
	w.pulse.printed = time.Now()
	return n, err
}
